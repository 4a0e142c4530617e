"""Every model comes back the same from every format that can hold it; mutants give clear errors."""

import io
import json
import random
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plainpolicy.api.models import cases, dumps, load, loads
from plainpolicy.api.plan_files import loads_plan
from plainpolicy.errors import InputError
from plainpolicy.formats.models.model_json import model_from_json, model_to_json
from plainpolicy.model import Labels, Model
from tests import oracles

SAMPLES = Path(__file__).parents[1] / "samples"
AWKWARD = ["=1+1", "@SUM(A1)", "'-2", "all", "*", 'é, "x"; y', "<r>&amp;</r>", "1.50", "-->", "007"]


def again(model, extension):
    return loads(dumps(model, extension)[0], model.labels.title)


def assert_same(back, model):
    """The same to the last digit but one: POMDPX multiplies the chances of view and rest."""
    for field in ("states", "actions", "observations", "views", "labels", "discount", "horizon"):
        assert getattr(back, field) == getattr(model, field)
    np.testing.assert_allclose(back.start, model.start, rtol=1e-13)
    for ours, theirs in zip(back.stages, model.stages, strict=True):
        assert abs(ours.transitions - theirs.transitions).max() < 1e-13
        assert abs(ours.detection - theirs.detection).max() < 1e-13
        rewards = ours.rewards_by_transition(), theirs.rewards_by_transition()
        np.testing.assert_allclose(*rewards, rtol=1e-13)


def with_views(seed, views, width, depth):
    rng, size = np.random.default_rng(seed), views * width
    detection = np.zeros((2, views, width, views, 2))
    for view in range(views):
        detection[:, view, :, view] = oracles.random_chances(rng, (2, width, 2), True)
    return Model.from_arrays(
        oracles.random_chances(rng, (2, size, size), True),
        detection.reshape(2, size, -1),
        rng.integers(-9, 10, (2, size, size, 2 * views)[:depth]),
        discount=0.9,
        start=oracles.random_chances(rng, (size,), True),
        views=[f"the river is at mark {view}" for view in range(views)],
    )


@pytest.mark.parametrize("extension", [".csv", ".json", ".xlsx"])
@settings(max_examples=15)
@given(model=oracles.models(), is_cost=st.booleans(), charged=st.sampled_from([(), ("cost",)]))
def test_random_models_come_back_exactly(extension, model, is_cost, charged):
    model = model.replace(is_cost=is_cost, charged=charged)
    assert again(model, extension).fingerprint == model.fingerprint


@given(model=oracles.endless_models(stages=1))
def test_random_models_come_back_from_pomdpx(model):
    assert_same(again(model, ".pomdpx"), model)
    assert any("costs" in notice for notice in dumps(model, ".pomdpx")[1])


@pytest.mark.parametrize("extension", [".csv", ".json", ".pomdpx"])
@settings(max_examples=15)
@given(
    st.builds(
        with_views, st.integers(0, 999), st.integers(1, 4), st.integers(1, 4), st.integers(2, 4)
    )
)
def test_views_come_back(extension, model):
    assert_same(again(model, extension), model)


@pytest.mark.parametrize("extension", [".csv", ".json", ".pomdpx", ".xlsx"])
def test_awkward_names_come_back(extension):
    model = oracles.random_model(1, 10, 10, 10, horizon=None)
    labels = Labels(title="=2+2", unit="$", actions={"=1+1": "+cmd"}, good_states=("all",))
    model = model.replace(states=AWKWARD, actions=AWKWARD, observations=AWKWARD, labels=labels)
    assert_same(again(model, extension), model)


@pytest.mark.parametrize("case", [case.name for case in cases() if case.kind == "model"])
def test_the_cases_come_back_from_a_workbook(case):
    assert again(load(case), ".xlsx").fingerprint == load(case).fingerprint


@pytest.mark.parametrize(
    "name",
    [
        "conservation/SumatranTiger.pomdp",
        "conservation/weeds.pomdp",
        "conservation/gouldian4Exp_alt.pomdpx",
        "conservation/gouldian2ExpIS_alt.pomdpx",
        "classic/shuttle.95.pomdp",
        "classic/bridge-repair.pomdp",
        "classic/hallway.pomdp",
    ],
)
def test_published_models_come_back(corpus, name):
    """The benchmark takes the whole corpus through every format."""
    model = load(corpus / name)
    for extension in (".csv", ".json", ".xlsx"):
        assert again(model, extension).fingerprint == model.fingerprint
    assert_same(again(model, ".pomdpx"), model)


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods", "json", "pomdpx"])
def test_saved_samples_are_read_whatever_they_are_called(extension):
    model, wanted = (
        loads((SAMPLES / f"orchid-1.{e}").read_bytes(), "A.CSV") for e in (extension, "csv")
    )
    assert_same(model, wanted)
    assert extension == "pomdpx" or model.fingerprint == wanted.fingerprint


def test_json_values_keep_every_field():
    model = oracles.random_model(3, stages=2, depth=4).with_cost([1, 2], "zeal")
    model = model.replace(notices=("Mind.",), labels=replace(model.labels, title="a.pomdp"))
    back = model_from_json(json.loads(json.dumps(model_to_json(model), sort_keys=True)))
    assert (back.fingerprint, back.notices) == (model.fingerprint, model.notices)


def test_any_wrong_json_value_is_refused_clearly():
    saved, rng, refused = model_to_json(oracles.random_model(3, depth=4)), random.Random(1), 0
    for _ in range(400):
        holder = changed = json.loads(json.dumps(saved))
        while True:
            key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not (isinstance(holder[key], list | dict) and holder[key] and rng.random() < 0.8):
                break
            holder = holder[key]
        holder[key] = rng.choice([None, "x", -1, 1e300, 10**400, [], [[1], 2], {}, True, "\ud800"])
        try:
            assert model_from_json(changed).fingerprint
        except InputError:
            refused += 1
    assert refused > 300


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(data)), rng.randrange(len(data))
        pieces = [b"", b"9" * 30, b"-", b"*", b" ", b"\n", b",", b'"', b"nan", b"1e999", b"0"]
        pieces += [bytes([rng.randrange(256)]), data[other : other + rng.randint(1, 60)]]
        data[at : at + rng.choice([0, 1, 1, 4, 30])] = rng.choice(pieces)
    return bytes(data)


def mutated_inside(data, rng):
    """A sound archive with one damaged part, which gets past the checksums."""
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        parts = [name for name in old.namelist() if "sheet" in name or "content" in name.lower()]
        chosen = rng.choice(parts)
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name), rng) if name == chosen else old.read(name))
    return out.getvalue()


@pytest.mark.parametrize(
    ("name", "mutate", "count"),
    [
        ("foxes.pomdpx", mutated, 500),
        ("orchid-1.pomdpx", mutated, 200),
        ("orchid-1.csv", mutated, 400),
        ("orchid-1.json", mutated, 200),
        ("orchid-1.xlsx", mutated, 40),
        ("orchid-1.xlsx", mutated_inside, 15),
        ("orchid-1.ods", mutated_inside, 15),
        ("orchid-1.xls", mutated, 15),
        ("reserve.alpha", mutated, 200),
        ("reserve.pg", mutated, 200),
    ],
)
def test_mutated_files_give_a_model_or_a_clear_error(name, mutate, count):
    data, rng, refused = (SAMPLES / name).read_bytes(), random.Random(name), 0
    reserve = load(SAMPLES / "reserve.pomdp")
    for _ in range(count):
        changed = mutate(data, rng)
        try:
            loads_plan(changed, name, reserve) if "reserve" in name else loads(changed, name)
        except InputError as error:
            assert all(fault.file == name and fault.remedy for fault in error.faults)
            refused += 1
    assert refused
