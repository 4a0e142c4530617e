"""Loading, inspecting and converting models."""

import json
from pathlib import Path

import numpy as np
import pytest

from plainpolicy.api.models import case, convert, dumps, inspect, load, loads
from plainpolicy.errors import InputError

SAMPLES = Path(__file__).parents[1] / "samples"
RESERVE = SAMPLES / "reserve.pomdp"


def test_a_file_a_case_or_a_model():
    model = load(RESERVE)
    assert model.labels.title == "reserve.pomdp" and load(model) is model
    assert loads(RESERVE.read_bytes(), "reserve.pomdp").fingerprint == model.fingerprint
    assert load("Sumatran-Tiger").fingerprint == case("sumatran-tiger").fingerprint


def test_content_counts_before_the_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("broomrape", "model.TXT"):
        Path(name).write_bytes(RESERVE.read_bytes())
        assert load(name).actions == ("guard", "leave")


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        ("sumatra-tiger", "Did you mean 'sumatran-tiger'"),
        ("none.pomdp", "none.pomdp: There is no such file"),
        (SAMPLES, "folder"),
        (SAMPLES / "graph-1.json", "not a model"),
        (3, "not a model"),
    ],
)
def test_what_is_no_model(source, problem):
    with pytest.raises(InputError, match=problem):
        load(source)


def test_settings():
    assert (load(RESERVE, discount=0).discount, load(RESERVE, discount=1).discount) == (0, 1)
    assert load(load(RESERVE, horizon=4), discount=0.5).horizon == 4


@pytest.mark.parametrize(
    ("start", "chances"),
    [("uniform", [0.5, 0.5]), ("gone", [0, 1]), ("0.2, .8", [0.2, 0.8]), (np.eye(2)[0], [1, 0])],
)
def test_start(start, chances):
    assert load(RESERVE, start=start).start.tolist() == chances


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"start": "gon"}, "Did you mean 'gone'"),
        ({"start": "0,0"}, "all zero"),
        ({"start": "0.5"}, "1 chances, but there are 2"),
        ({"start": "2,-1"}, "include -1"),
        ({"start": "a,b"}, "not a number"),
        ({"start": [[1], [0, 1]]}, "not a list of numbers"),
        ({"horizon": 0}, "horizon"),
        ({"horizon": 2.5}, "horizon"),
        ({"discount": float("nan")}, "discount"),
        ({"stages": ["broomrape"]}, "stage 2: It has 3 states, but the first model has 2"),
        ({"stages": ["sumatran-tiger"]}, "'extant' where those of the first model have 'présent'"),
    ],
)
def test_faulty_settings(options, problem):
    with pytest.raises(InputError, match=problem):
        load(RESERVE, **options)


def test_stages_keep_the_costs_of_the_first_model():
    later = loads(dumps(case("sumatran-tiger", worth=50), ".pomdp")[0], "later")
    model = load("sumatran-tiger", stages=[later.replace(discount=0.5)])
    assert [model.stage(step).reward[2, 0] for step in range(3)] == [175.133, 50, 50]
    assert model.stage(1).costs["cost"][0, 0] == 18.784
    assert model.discount == 0.95 and "differ in their discount" in model.notices[0]


def test_stages_share_one_rescaling_notice():
    text = RESERVE.read_text("utf-8")
    first, second = (loads(text.replace("0.8 0.2", f"0.8 {p}"), "m") for p in (0.201, 0.205))
    assert load(first, stages=[second, second], start="0.5,0.498").notices == (
        "4 rows of chances were rescaled to sum to 1; the largest miss was 0.005.",
    )


def test_inspection_keeps_the_keys_of_its_first_version(tmp_path):
    summary = inspect(RESERVE, out=tmp_path / "summary.json")
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert summary.items() >= json.loads((SAMPLES / "inspection-1.json").read_text()).items()


@pytest.mark.parametrize("name", ["tiger.pomdp", "tiger.POMDP.gz"])
def test_convert(tmp_path, name):
    notices = convert("sumatran-tiger", tmp_path / name, horizon=7, start="uniform")
    assert "--horizon 7" in notices[0] and "costs" in notices[1]
    assert load(tmp_path / name).start.tolist() == [0.5, 0.5]


def test_an_unknown_extension_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"\.pomdp"):
        convert(RESERVE, tmp_path / "model.doc")
    assert not list(tmp_path.iterdir())
