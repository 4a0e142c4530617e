"""Named figures, and the arithmetic that cells may hold."""

import io
import json
import pickle
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import plainpolicy as pp
from plainpolicy import InputError, Model, NamedFigure
from plainpolicy.api.models import dumps
from plainpolicy.api.study import dumps_study, loads_study
from plainpolicy.formats.models.workbook.draft import Draft
from plainpolicy.formats.tables.arithmetic import Arithmetic
from plainpolicy.model.model import substance_of

SAMPLES = Path(__file__).parents[1] / "samples"
MICE = (SAMPLES / "mice.csv").read_text()


def mice(old="", new=""):
    assert old in MICE
    return pp.loads(MICE.replace(old, new, 1), "mice.csv")


def trapping(model):
    return model.stage(0).transitions[[4]].toarray()[0].tolist()


def test_cells_follow_their_figures():
    model = mice()
    assert trapping(model) == pytest.approx([0.2, 0.8])
    assert model.stage(0).reward[2].tolist() == [-7000, -2000]
    assert model.figures[0] == NamedFigure(
        "harm", 5000, 2000, 9000, "Harm in a year with mice", "dollars"
    )
    changed = model.with_figures(WORKS=0.95).with_figures(now=1)
    assert trapping(changed) == pytest.approx([0.05, 0.95]) and changed.start.tolist() == [1, 0]
    assert changed.figures[1].range == (0.5, 0.95)
    assert pickle.loads(pickle.dumps(model)).with_figures(now=1).start.tolist() == [1, 0]


def test_settings_given_since_outlast_a_change_of_figures():
    model = pp.load(mice(), start="clear", horizon=4)
    for each in (model, pp.loads(dumps(model, ".csv")[0], "again.csv")):
        changed = each.with_figures(now=1, works=0.6)
        assert (changed.start.tolist(), changed.horizon) == ([0, 1], 4)
    assert model.with_cost([0, 1, 2]).figures == ()


@pytest.mark.parametrize("extension", [".csv", ".xlsx", ".json", ".study"])
def test_figures_survive_every_format_that_can_hold_them(extension):
    model = mice().with_figures(harm=6000)
    if extension == ".study":
        again = loads_study(dumps_study(pp.study_of(model))).source.model
    else:
        again = pp.loads(dumps(model, extension)[0], f"again{extension}")
    assert again.figures == model.figures
    assert substance_of(again.with_figures(works=0.6)) == substance_of(
        model.with_figures(works=0.6)
    )


@pytest.mark.parametrize("name", ["figures-1.xlsx", "figures-1.json", "figures-1.study"])
def test_saved_figures_still_open(name):
    model = pp.study_of(SAMPLES / name).source.model
    assert trapping(model.with_figures(works=0.6)) == pytest.approx([0.4, 0.6])


def test_the_edit_tab_keeps_figures_and_a_solvers_file_says_that_it_does_not():
    draft = Draft.of(mice()).edited("Figures", {(1, 1): "60%"})
    assert trapping(draft.outcome) == pytest.approx([0.4, 0.6])
    assert any("named figures" in notice for notice in dumps(mice(), ".pomdp")[1])


def test_json_whose_figures_and_tables_disagree_is_refused():
    saved = json.loads(dumps(mice(), ".json")[0])
    saved["figures"][0]["value"] = 3000
    with pytest.raises(InputError, match="figures do not give the model's tables"):
        pp.loads(json.dumps(saved), "mice.json")


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        (",,harm,", ",,hram,", "line 28: 'hram' is not .* Did you mean 'harm'"),
        ("80%,0.5,0.9", "1 - fails,,", "lines 8, 9: .* circle: works → fails → works"),
        (",,harm,", ",,harm / (now - 0.3),", "line 28: .* divides by zero."),
        (",,harm,", ",,harm / (works - 0.6),", "line 28: .* zero within the range of .*'works'"),
        (",,comeback,", ",,comeback * 30,", "line 23: The chance is 1.5"),
        (
            ",,comeback,",
            ",,comeback * 6,",
            r"line 23: With 'comeback' at 0.2, the chance .* is 1.2",
        ),
        (",,fails,", ",,0.2,", "lines 21, 22: With 'works' at 0.5, these chances sum to 0.7"),
        (",1 - now,", ",works - 0.1,", "lines 13, 14: With 'works' at 0.5, these chances sum"),
        ("80%,0.5,0.9", "80%,0.85,0.9", "line 8: The value of 'works', 0.8, is not within"),
        ("80%,0.5,0.9", "80%,0.5,", "line 8: The range of .*'works' has one end only"),
        ("figure,now", "figure,WORKS", "lines 8, 12: 'WORKS' is listed twice"),
        ("figure,now", "figure,rest", "line 12: 'rest' has another meaning"),
        ("figure,now", "figure,2 now", "line 12: '2 now' cannot name a figure"),
        (",,300,", ",,200-400,", "line 30: '200-400' .* looks like a range"),
        (",,harm,", ",,__import__('os'),", "line 28: .* is not a number"),
        (",,harm,", ",,harm ** 2,", "line 28: .* is not a number"),
        (",,harm,", ",,1e300 * 1e300,", "line 28: The reward is too large"),
        (",,harm,", f",,{'1 + ' * 100}1,", "line 28: The arithmetic has 401 letters"),
        (",,harm,", f",,{'(' * 21}harm{')' * 21},", "line 28: .* more than 20 brackets"),
    ],
)
def test_a_fault_names_its_place(old, new, told):
    with pytest.raises(InputError, match=f"mice.csv, {told}"):
        mice(old, new)


def test_ranges_that_are_too_wide_only_together_are_found():
    text = MICE.replace(",,comeback,", ",,comeback + works,")
    with pytest.raises(InputError, match=r"With 'comeback' at 0.2 and 'works' at 0.9"):
        pp.loads(text, "mice.csv")


def test_a_changed_figure_that_will_not_do_names_the_cell_that_it_spoils():
    model = pp.loads(dumps(mice(), ".xlsx")[0], "mice.xlsx")
    with pytest.raises(InputError, match=r"with comeback at 2, sheet Transitions, cell D6"):
        model.with_figures(comeback=2)
    with pytest.raises(InputError, match="Did you mean 'works'"):
        model.with_figures(work=1)


def test_a_sheet_called_figures_that_no_cell_uses_may_hold_anything():
    book = openpyxl.load_workbook(io.BytesIO(dumps("sumatran-tiger", ".xlsx")[0]))
    book["Figures"].append(["Survival (%)", "see the report"])
    book.save(saved := io.BytesIO())
    model = pp.loads(saved.getvalue(), "ours.xlsx")
    assert model.figures == () and "The sheet Figures was not read" in model.notices[-1]


TREES = st.recursive(
    st.sampled_from([("a", 3.0), ("b c", -0.5), ("7", 7.0), ("25%", 0.25)]),
    lambda part: st.one_of(
        part.map(lambda x: (f"-{x[0]}", -x[1])),
        st.tuples(part, part).map(
            lambda p: (f"({p[0][0]} - {p[1][0]} * a)", p[0][1] - p[1][1] * 3)
        ),
        st.tuples(part, part).map(
            lambda p: (f"({p[0][0]}/7/a-{p[1][0]}+a)", p[0][1] / 21 - p[1][1] + 3)
        ),
    ),
    max_leaves=6,
)


@given(TREES)
def test_arithmetic_has_the_usual_order_and_reads_back_as_it_is_written(tree):
    parsed, values = Arithmetic.parse(tree[0]), {"a": np.array([3.0]), "b c": np.array([-0.5])}
    assert parsed.worked_out(values.get)[0] == pytest.approx(tree[1], abs=1e-9)
    assert Arithmetic.parse(parsed.text).steps == parsed.steps


def reserve(loss, worth):
    return Model.from_arrays(
        [[[1 - loss, loss], [0, 1]]], reward=[[worth, 0]], discount=0.5, start=[1, 0]
    )


def test_figures_in_python_can_be_swept():
    model = Model.from_figures(reserve, [NamedFigure("loss", 0.5, 0, 1), NamedFigure("worth", 3)])
    found = pp.sweep(model, "loss=0:1:3")
    assert [each.result.value for each in found.cells] == pytest.approx([6, 4, 3])
    assert "cannot hold a function" in dumps(model, ".csv")[1][0]
    with pytest.raises(InputError, match="with loss at 2"):
        Model.from_figures(reserve, [NamedFigure("loss", 0.5, 0, 2), NamedFigure("worth", 3)])


def test_the_rats_have_their_reference_values(corpus):
    rats = pp.load(corpus / "own/rats.csv")
    best = pp.solve(rats)
    assert (round(best.value), round(best.spend)) == (-879_742, 369_995)
    assert round(pp.solve(rats.with_figures(detection=0.4)).value) == -1_054_869
    assert round(pp.what_if(rats, {"reinvasion": 0.1}, size=5).result.value) == -1_787_706


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".json"])
def test_a_figure_with_a_formula_and_a_range_keeps_both(ending):
    model = mice("comeback,,,,,0.05,", "comeback,,,,,works / 16,")
    again = pp.loads(dumps(model, ending)[0], f"again{ending}").with_figures(works=0.64)
    assert again.figures[3] == NamedFigure("comeback", 0.04, 0.01, 0.2)


def test_a_figure_changes_in_every_stage():
    ask = {
        "changes": {"works": 0.5},
        "horizon": 4,
        "size": 1,
        "plan": pp.Graph((pp.Node("trap", {}, 0),)),
    }
    staged = pp.what_if(mice(), stages=[mice()], **ask)
    assert staged.today_value == pytest.approx(pp.what_if(mice(), **ask).today_value)
