"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import plainpolicy
from tests.commands import run
from tests.pages.test_kinds_of_model import settled

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "tests/samples"
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
}
A_PAGE = "docs/development/pages.md"


def examples(page, language):
    found = re.findall(r"^```(\w*)\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)
    return "\n".join(code for kind, code in found if kind in language)


def commands(page):
    """Those that need neither a browser nor a cluster, which have tests of their own."""
    lines = examples(page, ("", "sh")).splitlines() + re.findall(
        r"\| `(plainpolicy [^`]*)` \|", PAGES[page]
    )
    ours = [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("plainpolicy ")
    ]
    return [
        words
        for words in ours
        if words[0] not in ("explore", "--help") and "--scheduler" not in words
    ]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with the files that the examples mention."""
    monkeypatch.chdir(tmp_path)
    for name in ("model.pomdp", "reserve.pomdp", "site1.pomdp", "site2.pomdp"):
        plainpolicy.convert("sumatran-tiger", name)
    best = plainpolicy.solve("model.pomdp", out="plan.json")
    plainpolicy.save(best, "model.policy", plainpolicy.load("model.pomdp"))
    plainpolicy.convert("two-patrols", "patrols.dpomdp")
    Path("costs.csv").write_text("action,cost\nmanage,19\nsurvey,11\nstop,0\n")
    shutil.copy(SAMPLES / "workshop-1.study", "ours.study")
    return tmp_path


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p, ["python"]) and p != A_PAGE])
def test_the_python_runs_and_gives_the_text_that_it_says(page, folder, capsys):
    code, names = examples(page, ["python"]), {"plainpolicy": plainpolicy}
    exec(re.sub(r"(?m)^([\w.()]+)  # ('[^']*')$", r"assert \1 == \2", code), names)
    assert page != "docs/reference/python.md" or "1405.287" in capsys.readouterr().out


def test_the_analysts_walk_through_prints_what_it_shows(folder):
    text = examples("docs/guide/analyst.md", ["pycon"])
    test = doctest.DocTestParser().get_doctest(text, {}, "analyst", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert (failed, tried > 10) == (0, True)
    assert "Meadow orchid" in (folder / "orchid.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_the_commands_run(page, folder, capsys):
    for words in commands(page):
        files = [sorted(folder.glob(word)) if "*" in word else [word] for word in words]
        status, _, error = run(capsys, *(word for part in files for word in part), "--seconds", 1)
        assert status == 0, (words, error)


def test_the_example_of_a_page_shows_a_plan():
    app = settled(AppTest.from_string(examples(A_PAGE, ["python"]), default_timeout=240))
    assert any("After 10 years" in element.proto.body for element in app.get("html"))


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.is_file(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in (re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings)
    assert page == "README.md" or f"({page})" in PAGES["README.md"]
