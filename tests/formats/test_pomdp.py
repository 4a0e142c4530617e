"""The .pomdp grammar, its faults and its round trip."""

import random
import tracemalloc
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plainpolicy.api.models import dumps, load, loads
from plainpolicy.errors import InputError
from plainpolicy.model import Labels
from tests.oracles import dense, endless_models, random_model

HEAD = "discount: 0.9\nstates: a b c\nactions: x y\nobservations: p q\n"
BODY = "T: * identity\nO: * uniform\n"
SAMPLE = Path(__file__).parents[1] / "samples" / "reserve.pomdp"


def read(text):
    return loads(text, "m.pomdp")


def faults(text):
    with pytest.raises(InputError) as caught:
        read(text)
    assert all(fault.remedy and fault.file == "m.pomdp" for fault in caught.value.faults)
    return [(fault.place, fault.problem) for fault in caught.value.faults]


def content(model):
    return model.replace(labels=Labels()).fingerprint


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("", [1 / 3] * 3),
        ("start: uniform", [1 / 3] * 3),
        ("start:\n.5 0\n5e-1", [0.5, 0, 0.5]),
        ("start: 0 0 1", [0, 0, 1]),
        ("start: b", [0, 1, 0]),
        ("start: 2", [0, 0, 1]),
        ("start include: a 2", [0.5, 0, 0.5]),
        ("start exclude : a", [0, 0.5, 0.5]),
    ],
)
def test_every_form_of_start(line, start):
    assert read(f"{HEAD}{line}\n{BODY}").start == pytest.approx(start)


def test_reset_is_the_start():
    moves, _, _ = dense(read(f"{HEAD}start: .2 .3 .5\n{BODY}T: y : b reset"))
    assert moves[1].tolist() == [[1, 0, 0], [0.2, 0.3, 0.5], [0, 0, 1]]


def test_costs_are_negated():
    model = read(f"values: cost\n{HEAD}{BODY}R: x : * : * : * 3")
    assert model.is_cost
    assert model.stage(0).reward.tolist() == [[-3] * 3, [0] * 3]
    assert content(read(dumps(model, ".pomdp")[0])) == content(model)


def test_layout_is_free_and_keywords_may_be_names():
    model = read(
        "discount:.5 states:T O actions:R observations:1 T:R:T:O 1 T:\nR\n:O:\nT 1 # note: 2\n"
        "O:R uniform R:R:T:*:* +4"
    )
    moves, _, reward = dense(model)
    assert (moves.tolist(), reward.tolist()) == ([[[0, 1], [1, 0]]], [[4, 0]])


def test_numbers_as_names_are_not_positions():
    text = "discount: .5\nstates: 1 2\nactions: 1\nobservations: 1\n" + BODY
    assert read(text + "R: 0 : 1 : * : * 5").stage(0).reward.tolist() == [[5, 0]]
    assert faults(text + "R: 0 : 0 : * : * 5") == [("line 7", "There is no state '0'.")]


@given(st.integers(0, 2**32 - 1))
def test_later_entries_override_earlier_ones_as_in_a_dense_table(seed):
    rng = np.random.default_rng(seed)
    tables = {"T": np.zeros((2, 3, 3)), "O": np.zeros((2, 3, 2)), "R": np.zeros((2, 3, 3, 2))}
    lines = []

    def enter(keyword, fields, values):
        tables[keyword][tuple(slice(None) if f == "*" else f for f in fields)] = values
        numbers = " ".join(map(str, np.ravel(values)))
        lines.append(f"{keyword}: {' : '.join(map(str, fields))} {numbers}")

    for keyword in rng.choice(list(tables), 25).tolist():
        shape = tables[keyword].shape
        count = rng.integers(len(shape) - 2, len(shape) + 1)
        fields = ["*" if rng.random() < 0.3 else int(rng.integers(n)) for n in shape[:count]]
        enter(keyword, fields, rng.integers(3, size=shape[count:]) / 8)
    for keyword in "TO":
        for action, state in np.ndindex(2, 3):
            enter(keyword, [action, state, 0], 1 - tables[keyword][action, state, 1:].sum())
    model = read(HEAD + "\n".join(lines))
    moves, sights, reward = dense(model)
    assert np.array_equal(moves, tables["T"]) and np.array_equal(sights, tables["O"])
    assert reward == pytest.approx(np.einsum("ast,ato,asto->as", *tables.values()))
    assert np.all(model.stage(0).rewards_by_transition() == tables["R"][moves > 0])


@pytest.mark.parametrize(
    ("text", "place", "problem"),
    [
        (HEAD + BODY + "T: z identity", "line 7", "no action 'z'"),
        (HEAD + BODY + "T: x : 3 uniform", "line 7", "no state '3'"),
        (HEAD + BODY + "Q: x identity", "line 7", "no keyword 'Q'"),
        (HEAD + BODY + "T: x a : b 1", "line 7", "colon"),
        (HEAD + BODY + "T: x :", "line 7", "state is missing"),
        (HEAD + BODY + "T: x\n1 0 0\n1 0\n1 0 0", "line 9", "8 numbers, but needs 9"),
        (HEAD + BODY + "T: x\n1 0 0\n.5 0 0\n1 0 0", "line 9", "from state 'b' sum to 0.5"),
        (HEAD + BODY + "T: x\n1 0 0\n0,5 .5 0\n1 0 0", "line 9", "'0,5' is not a number"),
        (HEAD + BODY + "T: x : a : b -.5\nT: x : a : c .5", "line 7", "include -0.5"),
        (HEAD + BODY + "O: x : a\nnan 1", "line 8", "not a finite number"),
        (HEAD + BODY + "O: x identity", "line 7", "square"),
        (HEAD + BODY + "O: x : a reset", "line 7", "transitions only"),
        (HEAD + BODY + "R: x : a : * : * 1e999", "line 7", "not a finite number"),
        (HEAD + BODY + "R: x : a : * : * 1e20", "line 7", "too large"),
        (HEAD + BODY + "R: x : a : * : *", "line 7", "0 numbers"),
        (HEAD + BODY + "R: x 1", "line 7", "names no state"),
        (HEAD + BODY + "start: a", "line 7", "too late"),
        (HEAD + "T: * identity\nO: x uniform", "O: y", "missing in every state"),
        (HEAD + "T: * identity\nO: *:a:p 1\nO: *:b:p 1\nO: x:c:p 1", "O: y", "in state 'c'"),
        (HEAD + "start: 0 0 0\n" + BODY, "line 5", "sum to 0"),
        (HEAD + "start: .5 .5\n" + BODY, "line 5", "2 chances, but there are 3"),
        (HEAD + "start exclude: a b c\n" + BODY, "line 5", "no state"),
        (HEAD + "values: profit\n" + BODY, "line 5", "'profit'"),
        (HEAD.replace("0.9", "1.5") + BODY, "line 1", "discount is 1.5"),
        (HEAD.replace("discount: 0.9", "") + BODY, "discount", "no 'discount:' line"),
        (HEAD.replace("a b c", "a b a") + BODY, "line 2", "listed 2 times"),
        ("My model\n" + HEAD + BODY, "line 1", "not part of any statement"),
    ],
)
def test_a_fault_is_reported_once_with_its_place(text, place, problem):
    ((found_place, found_problem),) = faults(text)
    assert found_place == place and problem in found_problem


def test_faults_are_reported_together():
    text = f"{HEAD}start: d\n{BODY}R: z : * : * : * 1\nT: x : a 1 1 1\nO: x : e uniform"
    assert {place for place, _ in faults(text)} == {"line 5", "line 8", "line 9", "line 10"}


def test_rows_that_nearly_sum_to_one_give_one_notice():
    model = read(f"{HEAD}{BODY}T: * : a .33 .33 .33")
    assert model.notices == (
        "2 rows of chances were rescaled to sum to 1; the largest miss was 0.01.",
    )
    assert dense(model)[0][0, 0] == pytest.approx([1 / 3] * 3)


def test_guessed_letters_give_a_notice():
    text = SAMPLE.read_text("utf-8")
    assert not read(text.encode()).notices and not read(text.encode("utf-16")).notices
    assert "'présent' were guessed" in read(text.encode("cp1252")).notices[0]


def peak_bytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_large_sparse_model_stays_sparse():
    text = "discount: .9\nstates: 20000\nactions: 2\nobservations: 2\nT: * uniform\n" + BODY
    model, peak = peak_bytes(lambda: read(text + "R: * : * : 7 : * 1"))
    assert model.stage(0).reward.sum() == 2 and peak < 40e6


@pytest.mark.parametrize("sizes", [(10**12, 2), (20000, 20000), (20000, 2)])
def test_a_vast_model_is_refused_before_it_is_built(sizes):
    text = "discount: .9\nstates: {}\nactions: {}\nobservations: 2\nT: * uniform".format(*sizes)
    found, peak = peak_bytes(lambda: faults(text))
    assert "the limit is" in found[0][1] and peak < 40e6


@given(endless_models(stages=1, states=st.sampled_from([1, 2, 4, 14])))
def test_random_models_survive_a_round_trip(model):
    again = read(dumps(model, "pomdp")[0])
    assert (again.states, again.discount) == (model.states, model.discount)
    assert np.array_equal(again.start, model.start)
    assert all(map(np.array_equal, dense(again), dense(model)))
    assert np.array_equal(*(m.stage(0).rewards_by_transition() for m in (again, model)))


def test_the_writer_says_what_it_left_out_or_changed():
    model = random_model(1, states=5, stages=2).replace(
        states=["très rare", "tres_rare", "7", "uniform", "鳥"], terminal=np.ones(5)
    )
    data, notices = dumps(model, ".POMDP")
    assert read(data).states == ("tres_rare_0", "tres_rare", "x7", "uniform_3", "x")
    topics = "--horizon 3", "change over time", "terminal", "costs", "'7' to 'x7'"
    assert all(topic in notice for topic, notice in zip(topics, notices, strict=True))


def test_mutated_files_give_a_model_or_a_clear_error():
    rng, words = random.Random(0), SAMPLE.read_text("utf-8").replace("\n", " \n ").split(" ")
    extras = [":", "*", "-1", "1e308", "uniform", "reset", "identity", "T:", "start", "0", "", "²"]
    loaded = 0
    for _ in range(600):
        changed = list(words)
        for _ in range(rng.randint(1, 3)):
            changed[rng.randrange(len(changed))] = rng.choice(extras + words)
        with suppress(InputError):
            loaded += bool(read(" ".join(changed)))
    assert 0 < loaded < 600


@pytest.mark.parametrize("folder", ["classic", "conservation", "budget", "guarantee"])
def test_the_corpus_loads_and_survives_a_round_trip(corpus, folder):
    paths = [path for path in (corpus / folder).rglob("*") if path.suffix.lower() == ".pomdp"]
    assert paths
    for path in paths:
        model = load(path)
        data, notices = dumps(model, ".pomdp")
        assert not notices and content(read(data)) == content(model), path


def test_the_faulty_model_is_refused_with_its_cause(corpus):
    with pytest.raises(InputError, match=r"observation chances for action '\d' are missing"):
        load(corpus / "faulty" / "lesser_sand_plover_Cassandra")
