import gzip
import json
import random
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

from plainpolicy.api.models import dumps, load, load_team
from plainpolicy.api.study import dumps_study, load_study, loads_study, save_study, study_of
from plainpolicy.errors import InputError
from plainpolicy.formats import limits
from plainpolicy.formats import study as study_file
from plainpolicy.formats.study import holds_study
from plainpolicy.model.problem import Problem, Upload
from plainpolicy.result.study import Study
from tests.studies import full_study, uploaded

SAMPLE = Path(__file__).parents[1] / "samples" / "workshop-1.study"


def marks(problem):
    return [part.fingerprint for part in (problem if isinstance(problem, tuple) else [problem])]


def unpacked():
    return json.loads(gzip.decompress(SAMPLE.read_bytes()))


def test_a_study_opens_again_whole(tmp_path):
    study = full_study()
    save_study(study, tmp_path / "s.study")
    again = load_study(tmp_path / "s.study")
    for name in ("source", "settings", "attachments", "current"):
        assert getattr(again, name) == getattr(study, name)
    assert list(again.plans) == list(study.plans)
    for label, (problem, result) in study.plans.items():
        assert marks(again.plans[label].model) == marks(problem)
        assert again.plans[label].result.to_dict() == result.to_dict()
    assert again.plans["Team"].model.members == study.plans["Team"].model.members
    assert again.plans["Small plan"].result.vectors.size == 2
    assert dumps_study(again) == (tmp_path / "s.study").read_bytes()


def test_uploads_and_edits_come_back():
    tiger = Upload("t.pomdp", dumps("classic-tiger", ".pomdp")[0])
    pair = Upload("p.dpomdp", dumps("dec-tiger", ".dpomdp")[0])
    for source in (
        uploaded(files=(tiger,), edited=load("classic-tiger", discount=0.5), start="uniform"),
        uploaded(files=(tiger, tiger), horizon=4),
        uploaded(files=(pair,), horizon=3, discount=0.5),
        Problem(edited=load_team("two-patrols", horizon=2)),
    ):
        again = loads_study(dumps_study(Study(source))).source
        assert again.files == source.files
        assert marks(again.solvable()) == marks(source.solvable())


def test_the_saved_sample_still_opens():
    study = study_of(SAMPLE)
    assert (study.source.parameters, study.source.solvable().discount) == ({"survey_cost": 12}, 0.9)
    assert study.plans["Sites"].model[1].labels.title == "Río Café"
    assert study.plans["Team"].model.members[0].name == "the ridge patrol"
    assert study.settings["what-if.pinned"] == {"Dear surveys": {"survey_cost": 60}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_study_that_was_unpacked_and_saved_by_an_editor_opens(encoding):
    data = json.dumps(unpacked(), indent=1, ensure_ascii=False).encode(encoding)
    assert holds_study(data, "renamed.json")
    assert dumps_study(loads_study(data)) == dumps_study(load_study(SAMPLE))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s: s.update(format="plainpolicy.study/2", plans=None), "newer.*Upgrade"),
        (lambda s: s.update(format="plainpolicy.result/1"), "not a study"),
        (lambda s: s.pop("plans"), "no 'plans'"),
        (lambda s: s["source"].update(case=""), "no model"),
        (lambda s: s["source"].update(discount=2), "discount"),
        (lambda s: s["settings"].update({"a.b": [float("nan")]}), "settings.a.b.*finite"),
        (lambda s: s["attachments"]["budget.costs"].update(base64="?"), "coûts.csv' is damaged"),
        (lambda s: s["plans"][0].update(model=-1), r"plans\[0\], model"),
        (lambda s: s["plans"][2].update(model=0), "'Sites'.*not for the model"),
        (lambda s: s["plans"][0]["result"]["policy"]["nodes"][0].update(action="dig"), "'dig'"),
        (lambda s: s["models"][1].update(start=[1]), r"models\[1\], start"),
    ],
)
def test_a_spoilt_study_is_refused_with_its_name_and_the_place(spoil, message):
    spoil(saved := unpacked())
    with pytest.raises(InputError, match=message) as refusal:
        loads_study(json.dumps(saved).encode(), "ours.study")
    assert "ours.study" in str(refusal.value)


def test_letters_are_not_guessed():
    with pytest.raises(InputError, match="UTF-8"):
        loads_study(json.dumps(unpacked(), ensure_ascii=False).encode("cp1252"))


def test_damaged_bytes_never_open_as_another_study():
    data, draws = SAMPLE.read_bytes(), random.Random(0)
    for _ in range(100):
        at = draws.randrange(10, len(data) - 1)
        with pytest.raises(InputError):
            loads_study(data[:at])
        with suppress(InputError):
            flipped = loads_study(data[:at] + bytes([data[at] ^ 16]) + data[at + 1 :])
            assert dumps_study(flipped) == dumps_study(load_study(SAMPLE))


@pytest.mark.parametrize(
    ("module", "limit", "most"), [(study_file, "MOST_BYTES", 500), (limits, "MAX_BYTES", 4000)]
)
def test_an_oversized_study_is_neither_opened_nor_written(
    monkeypatch, tmp_path, module, limit, most
):
    study, out = full_study(), tmp_path / "s.study"
    out.write_bytes(b"earlier")
    monkeypatch.setattr(module, limit, most)
    for act in (lambda: loads_study(SAMPLE.read_bytes()), lambda: save_study(study, out)):
        with pytest.raises(InputError, match="larger than the limit"):
            act()
    assert out.read_bytes() == b"earlier"


def test_a_setting_that_json_cannot_hold_is_refused():
    with pytest.raises(InputError, match="setting"):
        dumps_study(replace(full_study(), settings={"a.b": object()}))


def places(value):
    for key in list(value if isinstance(value, dict) else range(len(value)))[:20]:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


ODD = [
    None,
    True,
    -1,
    0,
    1,
    2.5,
    1e300,
    10**400,
    "",
    "x",
    "\ud800",
    [],
    [[]],
    [0],
    {},
    {"sites": [0]},
]


def mutants(seed, count):
    draws = random.Random(seed)
    for _ in range(count):
        saved = unpacked()
        part = saved[
            draws.choice(["source", "settings", "attachments", "plans", "plans", "models"])
        ]
        holder, key = draws.choice(list(places(part)))
        if draws.random() < 0.2:
            del holder[key]
        else:
            holder[key] = draws.choice(ODD)
        yield json.dumps(saved).encode()


def test_any_changed_value_is_refused_in_words_or_can_be_saved_again():
    opened = 0
    for data in mutants(seed=0, count=300):
        try:
            study = loads_study(data)
        except InputError:
            continue
        opened += 1
        assert list(loads_study(dumps_study(study)).plans) == list(study.plans)
    assert 0 < opened < 200
