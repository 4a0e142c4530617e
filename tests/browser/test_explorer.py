"""The frame and the first four pages, as a visitor meets them."""

import json
import re
import signal
import socket
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from pages.shell.navigation import PAGES
from plainpolicy.api.models import dumps, load
from plainpolicy.cli.explore import explore
from plainpolicy.errors import InputError
from plainpolicy.model import Labels
from tests.browser.driving import serving
from tests.oracles import random_model

DOORS = b"""discount: 0.95
values: reward
states: left right
actions: listen open-left open-right
observations: growl-left growl-right
T: listen identity
T: open-left uniform
T: open-right uniform
O: * uniform
O: listen
0.85 0.15
0.15 0.85
R: * : * : * : * 10
R: listen : * : * : * -1
R: open-left : left : * : * -100
R: open-right : right : * : * -100
"""


def test_upload_solve_and_move_n(visitor):
    visitor.open()
    visitor.sees("After 10 years without")
    assert (visitor.figure("Earns"), visitor.figure("Rules")) == ("1,410", "3")

    visitor.upload("doors.pomdp", DOORS).sees("doors.pomdp")
    assert visitor.go("Best plan").figure("Earns") == "19.4"
    visitor.tab("Alpha vectors")
    expect(visitor.main.locator(".legendtext").first).to_have_text("listen")

    visitor.go("Simplify").slide("Rules allowed", -4)
    assert (visitor.figure("Earns"), visitor.figure("Value kept")) == ("-20", "0%")
    visitor.slide("Rules allowed", 4)
    assert (visitor.figure("Earns"), visitor.figure("Value kept")) == ("19.4", "100%")
    assert visitor.main.get_by_alt_text("Flow chart").evaluate("image => image.naturalWidth") > 0
    assert visitor.download("Graph as SVG").count(b">Rule ") == 5
    assert json.loads(visitor.download("Plan as JSON"))["value"] == pytest.approx(19.371, abs=1e-3)
    visitor.tab("Kept vectors").sees("Loss")
    visitor.tab("Methods side by side").sees("Closest vectors, with proof")

    assert visitor.go("Model").go("Simplify").figure("Rules") == "5"


@pytest.mark.parametrize("address", ["start", "model", "best-plan", "simplify"])
def test_each_page_opens_by_its_address_and_suits_a_room(visitor, address):
    visitor.open("" if address == "start" else address).sees(PAGES[address][1])
    visitor.assert_accessible()
    visitor.assert_fits()
    visitor.page.set_viewport_size({"width": 800, "height": 1024})
    visitor.settle().assert_fits()


def test_a_reload_brings_back_the_view(visitor):
    visitor.open("simplify").expand("Time and start").enter("Discount", 0.9)
    earned = visitor.slide("Rules allowed", -1).figure("Earns")
    visitor.page.reload()
    visitor.settle().go("Model").go("Simplify").expand("Time and start")
    expect(visitor.page.get_by_label("Discount", exact=True)).to_have_value("0.9")
    expect(visitor.page.get_by_role("slider", name="Rules allowed")).to_have_value("2")
    assert (visitor.figure("Rules"), visitor.figure("Earns")) == ("2", earned)
    assert earned != "1,380"


def test_the_back_button_leads_back(visitor):
    visitor.open().go("Model")
    for _ in range(2):
        if "/model" in visitor.page.url:
            visitor.page.go_back()
            visitor.settle()
    visitor.sees("What can I explore?")


def test_a_setting_that_does_not_fit_gives_way(visitor):
    visitor.open("simplify", case="sumatran-tiger", **{"simplify.size": 99, "simplify.tab": "x"})
    assert visitor.figure("Rules") == "3"


def test_a_bad_file_is_explained_and_the_model_stays(visitor):
    visitor.open().upload("bad.pomdp", DOORS.replace(b"T: listen", b"T: lisen"))
    expect(visitor.main.get_by_role("alert")).to_contain_text(re.compile("line 6.*lisen"))
    assert visitor.figure("Earns") == "1,410"
    visitor.upload("endless.pomdp", DOORS.replace(b"0.95", b"1")).sees("no horizon")
    assert visitor.figure("Earns") == "1,410"
    visitor.click("Open with this horizon").go("Model").sees("for 10 steps")


def test_markup_stays_text_and_uploads_stay_private(visit):
    owner, name = visit().open(), "**a** <i>b :smile: www.c.example $d$.pomdp"
    owner.upload(name, DOORS)
    expect(owner.main.locator("h1")).to_have_text(name)
    assert owner.main.locator("h1").locator("a, i, strong, .katex").count() == 0
    assert visit().open().figure("Earns") == "1,410"


def test_a_long_search_can_be_stopped_and_gives_its_best_so_far(visitor):
    hard = random_model(1, 30, 4, 8, horizon=None, discount=0.99, sparse=True)
    visitor.open().upload("hard.pomdp", dumps(hard, ".pomdp")[0]).go("Model")
    visitor.follow("Best plan")
    visitor.page.get_by_label("Time limit (seconds)").fill("600")
    visitor.page.keyboard.press("Enter")
    visitor.sees("No plan can beat")
    visitor.click("Stop").sees("this is the best so far")
    visitor.sees("Proved: no plan can do better")


def test_the_command_opens_its_model_and_ends_on_sigterm(visit, tmp_path):
    (tmp_path / "doors.pomdp").write_bytes(DOORS)
    with serving(str(tmp_path / "doors.pomdp")) as (address, process):
        assert visit(address).open("best-plan").figure("Earns") == "19.4"
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", urlsplit(address).port))


def test_a_bad_model_or_a_busy_port_is_refused_before_anything_starts(tmp_path):
    with pytest.raises(InputError, match="missing"):
        explore(str(tmp_path / "missing.pomdp"))
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="--port"):
        explore(port=taken.getsockname()[1])


def test_a_visitor_past_the_limit_is_asked_to_try_again(visit):
    with serving("--visitors", "1") as (address, _):
        first, second = visit(address).open("model"), visit(address).open("model")
        second.sees("The explorer is full just now")
        assert "full just now" not in first.tab("Files").main.inner_text()
        first.page.close()
        second.page.wait_for_timeout(1000)
        assert "full just now" not in second.click("Try again").main.inner_text()


def test_screen_readers_hear_names_as_they_are_written(visitor):
    names = ["open_left-1", "*dig* [x](y) `z` $a$ _b_", "1. <b>&amp; ~c~ a\\*b :red[d]"]
    model = load("classic-tiger")
    model = model.replace(
        actions=names, labels=Labels(), stages=[replace(model.stages[0], costs={})]
    )
    visitor.open().upload("odd.json", dumps(model, ".json")[0]).go("Budget")
    heard = visitor.main.locator("input[aria-label^='Cost of']").evaluate_all(
        "boxes => boxes.map(box => box.ariaLabel)"
    )
    seen = visitor.main.get_by_test_id("stWidgetLabel").all_inner_texts()
    for labels in (heard, seen):
        assert {f"Cost of “{name}”" for name in names} <= {x.replace("\u200b", "") for x in labels}
