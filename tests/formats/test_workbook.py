"""Workbooks and the long CSV as people fill them in, and the tables that the page edits."""

import csv
import datetime
import io
import re
import unicodedata
import zipfile
from pathlib import Path

import openpyxl
import pytest

from plainpolicy.api.models import dumps, loads, loads_costs
from plainpolicy.errors import InputError
from plainpolicy.formats.models.workbook.draft import Draft
from plainpolicy.formats.tables.amounts import amount
from plainpolicy.model import Labels
from tests.oracles import dense, random_model

SAMPLES = Path(__file__).parents[1] / "samples"
TEXT = (SAMPLES / "orchid-1.csv").read_text(encoding="utf-8")
BOOK = (SAMPLES / "orchid-1.xlsx").read_bytes()
ORCHID = loads(TEXT, "orchid.csv")
EUROPEAN = re.sub(r"(\d)\.(\d)", r"\1,\2", TEXT.replace(",", ";"))


def with_years(*rows):
    lines = [f"{line}," for line in TEXT.splitlines()]
    return "\n".join([lines[0] + "year", *lines[1:], *rows])


def edited(change):
    change(book := openpyxl.load_workbook(io.BytesIO(BOOK)))
    book.save(out := io.BytesIO())
    return loads(out.getvalue(), "orchid.xlsx")


def faults(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return [(fault.place, fault.problem) for fault in caught.value.faults]


def test_the_sample_means_what_it_says():
    moves, sights, reward = dense(ORCHID)
    assert moves.tolist() == [[[0.95, 0.05], [0, 1]], [[0.8, 0.2], [0, 1]]]
    assert sights.tolist() == [[[0.4, 0.6], [0, 1]]] * 2
    assert reward.tolist() == [[1050.25, -210.25], [1250.5, -10]]
    assert (ORCHID.observations, ORCHID.charged) == (("1", "0"), ("cost",))


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("\n", "\r").encode("cp1252"),
        "Our orchid, 2024\n\n" + TEXT.replace("\ncost", "\n,,,\n\ncost"),
        "sep=;\n" + EUROPEAN,
        EUROPEAN.replace("1250,5", "1.250,50\u00a0€").replace("0,95", "95\u202f%"),
        TEXT.replace("1250.5", '"$1,250.50"').replace("-10", "($10)").replace("0.8", "80%"),
        TEXT.replace("-10", "\u221210").replace(",fence,pr", ", Fence\u00a0,pr"),
        TEXT.replace("all,présente", unicodedata.normalize("NFD", "*,PRÉSENTE")),
        TEXT.replace("table,name", "TABLE , Name").replace("transition,", "Transitions,"),
        TEXT.replace("0.05", "rest").replace("0.6", "Rest"),
        TEXT.replace("gone,,0,1", "gone,,0.0,1"),
    ],
    ids=range(12),
)
def test_a_table_as_people_save_it(data):
    assert loads(data, "ORCHID.XLS").fingerprint == ORCHID.fingerprint


@pytest.mark.parametrize(
    ("word", "mark", "number"),
    [
        ("1,200", ",", 1.2),
        ("1,200", ";", 1.2),
        ("1,200", ".", 1200),
        ("18.784", ";", 18.784),
        ("€1.200", ",", 1200),
        ("1'200.5", "", 1200.5),
        ("1,234,567", "", 1234567),
        ("A$ -5", "", -5),
        ("5.816%", "", 0.05816),
        ("1,5E-3", ",", 0.0015),
        *(
            (word, "", None)
            for word in ("1,200", "1,2,3", "12 34", "--1", "5k", "nan", "1e999", "$")
        ),
        ("1.200", ",", None),
    ],
)
def test_numbers(word, mark, number):
    if number is None:
        with pytest.raises(InputError, match=r"not a number|decimals or thousands"):
            amount(word, mark)
    else:
        assert amount(word, mark) == number


def test_a_costs_table_takes_the_same_numbers():
    model = loads_costs(ORCHID, 'Action,Cost ($)\nFence,"$1,200.50"\nleave,$0', "costs.csv")
    assert model.stage(0).costs["cost"][:, 0].tolist() == [1200.5, 0]


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("1250.5", "1250,5", "comma"),
        ("all,gone,gone", ",gone,gone", "action is blank"),
        ("reward,,all,gone", "reward,,fence,all", "do not add up"),
        ("reward,,all,gone", "reward,,all,présente", "same case"),
        ("transition,,all,gone,gone,,1,,,", "", "no chances for action 'fence' and state 'gone'"),
        ("0.95", "95", "percentage"),
        ("action,leave", "action,FENCE,,,,,,,,\ncost,,Fence,,,,1,,,\naction,leave", "only in case"),
        ("workbook/1", "workbook/3", "newer"),
        ("Discount", "Discont", "Did you mean 'Discount'"),
        ("start chance", "strat chance", "no column"),
        ("0.75", "0.5", "start chances sum to 0.75"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(old, new, problem):
    with pytest.raises(InputError, match=problem):
        loads(TEXT.replace(old, new), "orchid.csv")


def test_a_year_holds_until_a_later_one_replaces_it():
    model = loads(with_years("reward,,all,all,,,7,,,,2", "cost,,fence,,,,1,,,,4"), "m.csv")
    assert [stage.reward[0, 0] for stage in model.stages] == [1050.25, -193.25, -193.25, 6]
    assert faults(loads, with_years("cost,,fence,,,,1,,,,2025"), "m") == [
        ("line 25", "The year is 2025.")
    ]


def test_all_faults_come_together_with_sheet_and_cell():
    def spoil(book):
        book["Settings"]["B4"] = "soon"
        book["Transitions"]["D3"] = 0.5
        book["Detection"]["A3"] = "fense"
        book["Rewards"]["C3"] = "=1+1"
        book["Costs"]["C3"] = datetime.date(2024, 5, 1)

    assert faults(edited, spoil) == [
        ("sheet Settings, cell B4", "'soon' is not a number, nor the name of a figure."),
        (
            "sheet Transitions, cells D3, D4",
            "The chances sum to 0.55 for action 'fence' and state 'présente'.",
        ),
        ("sheet Detection, cell A3", "There is no action 'fense'."),
        (
            "sheet Rewards, cell C3",
            "The cell is a formula that no spreadsheet program has worked out.",
        ),
        (
            "sheet Costs, cell C3",
            "The spreadsheet has turned this into a date or time (2024-05-01).",
        ),
    ]


def test_a_workbook_as_people_rearrange_it():
    def rearrange(book):
        book["Transitions"].merge_cells("A3:A6")
        book["Actions"]["A1"] = "Actions"
        book["Rewards"].unmerge_cells("A1:F1")
        book["Rewards"].insert_rows(2, 3)
        book["Rewards"].insert_cols(1)
        book["Costs"].title = "COST "
        book.create_sheet("Workings")["A1"] = 1

    model = edited(rearrange)
    assert model.fingerprint == ORCHID.fingerprint
    assert model.notices == ("These sheets were not read: 'Workings'.",)


def test_a_misspelt_sheet_of_costs_is_not_skipped():
    with pytest.raises(InputError, match="Rename the sheet 'Cots'"):
        edited(lambda book: setattr(book["Costs"], "title", "Cots"))


def test_the_long_table_may_be_saved_as_a_workbook():
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(TEXT)):
        book.active.append(row)
    book.save(out := io.BytesIO())
    assert loads(out.getvalue(), "m.xlsx").fingerprint == ORCHID.fingerprint


def test_names_like_formulas_stay_text():
    labels = Labels(actions={"=1+1": "a;=2"})
    model = ORCHID.replace(actions=("=1+1", "{=A1}"), states=("@x", "-y"), labels=labels)
    book = openpyxl.load_workbook(io.BytesIO(dumps(model, ".xlsx")[0]))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    text = dumps(model, ".csv")[0].decode()
    assert "'=1+1" in text and '"a;=2"' in text and not re.search(r',"?(?:[=@+]|-y)', text)


def repacked(name, change):
    out = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(BOOK)) as old,
        zipfile.ZipFile(out, "w", 8, compresslevel=1) as new,
    ):
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if name in part else old.read(part))
    return out.getvalue()


@pytest.mark.parametrize(
    ("part", "change", "problem"),
    [
        ("sheet5", lambda xml: xml.replace(b'"D3"', b'"XFD1048576"'), "stray cells"),
        ("sheet5", lambda xml: xml.replace(b'"D3"', b'"Z1000000"'), "stray cells"),
        ("sheet5", lambda xml: xml + b" " * 200_000_000, "Unpacked"),
        (
            "shared",
            lambda xml: xml.replace(b"<sst", b'<!DOCTYPE a [<!ENTITY b "c">]><sst'),
            "never",
        ),
    ],
)
def test_workbooks_past_the_limits_are_refused(part, change, problem):
    with pytest.raises(InputError, match=problem):
        loads(repacked(part, change), "m.xlsx")


def test_a_few_rows_cannot_declare_a_vast_model():
    rows = [f"{kind},{kind}{n}" for kind in ("state", "action") for n in range(3000)]
    with pytest.raises(InputError, match="the limit is 5,000,000"):
        loads(TEXT + "\n".join(rows), "m.csv")


def test_a_draft_marks_faulty_rows_and_renames_everywhere():
    draft = Draft.of(ORCHID)
    assert draft.outcome.fingerprint == ORCHID.fingerprint
    assert list(draft.edited("Transitions", {(0, 3): "0.5"}).faults("Transitions")) == [1, 2]
    renamed = draft.edited("States", {(1, 0): "lost"})
    assert renamed.outcome.states == ("présente", "lost") and draft.outcome.states[1] == "gone"
    added = draft.edited("Actions", {(5, 0): "burn"})
    assert len(added.rows["Actions"]) == 10 and list(added.faults("Transitions")) == [0]
    with pytest.raises(InputError, match="too many to edit"):
        Draft.of(random_model(0, states=80))
