"""The source keeps the shape that docs/development/architecture.md describes."""

import ast
import re
from collections import Counter
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parents[1]
SOURCES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for folder in ("core", "pages")
    for path in (ROOT / folder).rglob("*.py")
}


def holding(pattern):
    return {path for path, text in SOURCES.items() if re.search(pattern, text, re.MULTILINE)}


def test_a_class_name_means_one_thing():
    names = Counter(re.findall(r"^class _?(\w+)", "\n".join(SOURCES.values()), re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_modules_import_each_other_in_a_circle_even_inside_functions():
    def module(path):
        return re.sub(r"^core/|(/__init__)?\.py$", "", path).replace("/", ".")

    imports, known = nx.DiGraph(), set(map(module, SOURCES))
    for path, text in SOURCES.items():
        for node in ast.walk(ast.parse(text)):
            for name in node.names if isinstance(node, ast.ImportFrom) else ():
                inner = f"{node.module}.{name.name}"
                imports.add_edge(module(path), inner if inner in known else node.module)
    assert [part for part in nx.strongly_connected_components(imports) if len(part) > 1] == []


def test_results_are_made_in_one_place_and_details_are_read_by_type():
    reader = "core/plainpolicy/formats/plans/result_json.py"
    assert holding(r"(?<![\w.])Result\(") == {"core/plainpolicy/result/conclude.py", reader}
    assert holding(r"details(\[|\.get\()") == set()


def test_the_internals_of_streamlit_are_used_in_one_place():
    assert holding(r"^\s*(from streamlit|import streamlit\.)") == {
        "pages/shell/streamlit_internals.py"
    }
