"""Figures from records: the likelihood, its maximum, the intervals and the cautions."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import plainpolicy as pp
from plainpolicy import InputError, Model, NamedFigure
from plainpolicy.api.fit import load_records
from plainpolicy.model.problem import Upload
from plainpolicy.model.records import Records, SiteYear
from tests.commands import run
from tests.formats.test_as_people_type import saved
from tests.oracles import dense, random_model
from tests.surveys import TRUTH, as_records, in_doubt, occupancy, simulated

MICE = Path(__file__).parents[1] / "samples/mice.csv"


def table(text):
    return Upload("r.csv", text.replace(" / ", "\n").encode())


@given(st.integers(0, 10**6))
def test_the_likelihood_is_a_sum_over_every_run_of_states(seed):
    rng, model = np.random.default_rng(seed), random_model(seed, 3, 2, 2, sparse=bool(seed % 2))
    sites = [
        tuple(
            SiteYear(rng.integers(2), rng.integers(2, size=rng.integers(3))) for _ in range(years)
        )
        for years in (1, 3, 2)
    ]
    (moves, sights, _), chance = dense(model), 1.0
    for years in sites:
        chance *= sum(
            model.start[run[0]]
            * np.prod(
                [
                    moves[y.action, a, b] * sights[y.action, b, y.seen].prod()
                    for y, a, b in zip(years, run, run[1:], strict=False)
                ]
            )
            for run in product(range(3), repeat=len(years) + 1)
        )
    found = np.exp(Records(tuple(sites)).log_likelihood(model))
    assert found == pytest.approx(chance, abs=0, rel=1e-9)


def test_the_crossbills_as_unmarked_fits_them(corpus, capsys, tmp_path):
    files = corpus / "own/occupancy.csv", corpus / "own/crossbill.csv"
    status, out, _ = run(capsys, "fit", *files, "--json", "--out", tmp_path / "fitted.xlsx")
    found = json.loads(out)
    assert (status, found["log_likelihood"]) == (0, pytest.approx(-2592.7486, abs=1e-4))
    wanted = [0.2675, 0.1228, 0.1723, 0.5161]
    assert [each["value"] for each in found["figures"]] == pytest.approx(wanted, abs=1e-4)
    for ours, saved_one in zip(
        found["figures"], pp.load(tmp_path / "fitted.xlsx").figures, strict=True
    ):
        assert (ours["low"], ours["high"]) == pytest.approx(saved_one.range)


def test_the_intervals_cover_the_truth_about_nineteen_times_in_twenty():
    """The benchmark ``learning`` does the same with many more surveys."""
    fits = [pp.fit(in_doubt(), as_records(simulated(seed, 80, 4))).figures for seed in range(10)]
    covered = [each.low <= TRUTH[each.name] <= each.high for figures in fits for each in figures]
    assert 0.85 <= np.mean(covered) < 1


def test_every_layout_gives_the_same_records():
    seen, model = simulated(0, 3, 2, 2).tolist(), occupancy(**TRUTH)
    by_year = [
        ["Site", "Year", "Visit 1", "visit_2"],
        *([s, y, *seen[s][y]] for s in (2, 0, 1) for y in (1, 0)),
    ]
    by_site = [
        ["site", "y2000.1", "y2000.2", "2001-1", "2001 visit 2"],
        *([s, *own[0], *own[1]] for s, own in enumerate(seen)),
    ]
    wanted = load_records(as_records(np.array(seen)), [model]).log_likelihood(model)
    for rows in (by_year, by_site):
        for data in (
            saved({"Data": rows}),
            "\n".join(";".join(map(str, row)) for row in rows).encode(),
        ):
            assert load_records(Upload("r", data), [model]).log_likelihood(model) == pytest.approx(
                wanted
            )
    gaps = ("year,observation / 1,1 / 3,0", "year,observation / 1,1 / 2,NA / 3,0")
    assert len({load_records(table(text), [model]).log_likelihood(model) for text in gaps}) == 1


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("year,observation / 1,none", "line 2: No action is given for 1"),
        ("year,action,observation / 1,trap,none / 3,trap,none", "No action is given for 2"),
        ("year,action,observation / 1,trap,none / 1,leave,none", "line 3: This site's action in 1"),
        ("year,visit,action,observation / 1,1,trap,none / 1,1,trap,none", "already in line 2"),
        ("year,action,observation / 1,trap,nun", "line 2: There is no observation 'nun'"),
        ("year,action,observation / 1,trap,none / 5000,trap,none", "keep to 1,000"),
        ("pond,year,action,observation / a,1,trap,none", "no column 'site', and 'pond'"),
        ("site,action,det991,det992 / a,trap,none,none", "run from 991 to 992"),
        ("year,action,observation / 1,trap,NA", "hold no observation"),
        (
            "year,action,visit 1,visit 2 / 1,search,none,none / 2,leave,none,tracks",
            "line 3, visit 2: The model makes 'tracks' impossible",
        ),
    ],
)
def test_a_faulty_record_is_named_by_its_row(text, told):
    with pytest.raises(InputError, match=rf"r\.csv.*{told}"):
        pp.fit(MICE, table(text))


def test_it_says_what_the_records_cannot_tell_apart_or_do_not_bear_on():
    def halves(found, noticed, **others):
        return occupancy(found=found * noticed, **others)

    model = in_doubt(
        NamedFigure("noticed", 0.9, 0.5, 1), NamedFigure("worth", 5, 1, 9), make=halves
    )
    found = pp.fit(model, as_records(simulated(1)))
    assert {f.name: f.confounded_with for f in found.figures if not f.identified} == {
        "found": ("noticed",),
        "noticed": ("found",),
    }
    assert found.unaffected == ("worth",) and "tell “found” and “noticed” apart" in " ".join(
        found.notices
    )


def test_an_estimate_on_a_boundary_or_outside_its_range():
    found = pp.fit(in_doubt(found=(0.8, 0.7, 0.9)), as_records(simulated(2, leaves=0)))
    _, _, leaves, seen = found.figures
    assert (leaves.value, leaves.low, leaves.on_boundary) == (0, 0, True) and 0 < leaves.high < 0.05
    assert seen.outside_range and seen.low < 0.55 < seen.high < 0.7


def test_a_boundary_has_the_interval_of_the_likelihood_ratio_and_a_rate_may_pass_one():
    def coin(rate):
        return Model.from_arrays(
            [[[1]]], [[[1 - np.exp(-rate), np.exp(-rate)]]], [[0]], discount=0.5
        )

    model = Model.from_figures(coin, [NamedFigure("rate", 1, 0.1, 1.5)])
    (never,) = pp.fit(model, table("observation" + " / 1" * 20)).figures
    assert never.on_boundary and (never.value, never.high) == pytest.approx(
        (0, 1.92 / 20), abs=5e-3
    )
    (often,) = pp.fit(model, table("observation / 1" + " / 0" * 19)).figures
    assert often.outside_range and often.value == pytest.approx(np.log(20), abs=0.01)


def test_ten_quiet_years_settle_nothing_and_change_nothing():
    model = pp.loads(MICE.read_text().replace("Dogs,,,,,0.7,,", "Dogs,,,,,0.7,0.4,0.9"), "mice.csv")
    found = pp.fit(model, table("action,observation" + " / search,none" * 10))
    assert [each.identified for each in found.figures] == [False, False]
    assert found.model.figures == model.figures


def test_an_interval_stops_where_the_model_does():
    def coin(share):
        return Model.from_arrays([[[1]]], [[[share / 100, 1 - share / 100]]], [[0]], discount=0.5)

    model = Model.from_figures(coin, [NamedFigure("share", 50, 10, 90)])
    (found,) = pp.fit(model, table("observation / 1" + " / 0" * 9)).figures
    assert found.value == pytest.approx(90, abs=0.1) and 95 < found.high < 100
