import pytest

from pages.shell.address import query_of, workspace_from
from pages.shell.workspace import OPENING_CASE, Workspace
from plainpolicy.domains import case_problem
from plainpolicy.errors import InputError
from plainpolicy.model.problem import Upload
from tests.studies import uploaded

TINY = b"""discount: 0.9
values: reward
states: 1
actions: 1
observations: 1
T: * identity
O: * uniform
R: * : * : * : * 1
"""


def test_the_address_brings_back_the_view():
    space = Workspace(case_problem(OPENING_CASE, horizon=12, discount=0.9, start="uniform"))
    parameter = space.case.parameters[0]
    space.change(parameters={parameter.name: (parameter.low + parameter.default) / 2})
    space.settings |= {"simplify.size": 4, "simplify.tab": "The rules", "model.x": "7"}
    again = workspace_from(query_of(space))
    assert (again.source, again.settings) == (space.source, space.settings)
    assert again.loaded.fingerprint == space.loaded.fingerprint
    assert again.loaded.horizon == 12


def test_nothing_of_an_upload_goes_into_the_address():
    space = Workspace(uploaded(files=(Upload("secret.pomdp", TINY),)), {"model.action": "secret"})
    assert query_of(space) == {"own": "model"}


@pytest.mark.parametrize(
    "query",
    [
        {"case": "nothing"},
        {"case": ""},
        {"horizon": "ten"},
        {"horizon": "2.5"},
        {"horizon": "0"},
        {"horizon": "99999999"},
        {"discount": "NaN"},
        {"discount": "1"},
        {"start": "[1]"},
        {"p.nothing": "1"},
        {"p.name": "1"},
    ],
)
def test_a_bad_link_is_refused_in_words(query):
    with pytest.raises(InputError):
        workspace_from({"case": OPENING_CASE} | query)


def test_a_link_cannot_name_a_file(tmp_path):
    (tmp_path / "m.pomdp").write_bytes(TINY)
    with pytest.raises(InputError):
        workspace_from({"case": str(tmp_path / "m.pomdp")})


def test_a_refused_change_loses_nothing():
    space = Workspace(case_problem(OPENING_CASE), {"simplify.size": 4})
    before = space.source, space.loaded, dict(space.settings)
    with pytest.raises(InputError, match=r"bad\.pomdp"):
        space.open(uploaded(files=(Upload("bad.pomdp", TINY + b"T: nonsense"),)))
    with pytest.raises(InputError, match="horizon"):
        space.change(discount=1.0)
    assert (space.source, space.loaded, space.settings) == before


def test_several_uploads_are_sites():
    space = Workspace(uploaded(files=(Upload("a.pomdp", TINY), Upload("b.pomdp", TINY)), horizon=3))
    assert space.kind == "sites" and [site.horizon for site in space.loaded] == [3, 3]
