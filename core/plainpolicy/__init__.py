"""Plans for people who must act on what they cannot see.

The names exported here are public, and keep working from release to release. Every module and
package below this one is internal, and may change.

>>> import plainpolicy
>>> round(plainpolicy.simplify("sumatran-tiger", size=3).value, 3)
1405.287
"""

from importlib import import_module as _import_module

# Each name is imported at its first use, so that the command line starts quickly.
_HOMES = {
    "api.budget": "BudgetCurve budget budget_curve",
    "api.evaluate": "evaluate",
    "api.field_guide": "Future Guide field_guide play",
    "api.guarantee": "Choice FloorCurve OnlinePlanner guarantee guarantee_curve",
    "api.models": "case cases convert inspect load load_costs loads",
    "api.plan_files": "load_plan load_result save",
    "api.scenarios": "Scenario what_if",
    "api.simplify": "SizeCurve simplify simplify_curve",
    "api.sites": "load_sites",
    "api.solve": "solve",
    "api.study": "Study load_study save_study study_of",
    "api.sweep": "Sweep sweep",
    "api.team": "load_team team",
    "cli.explore": "explore",
    "domains": "Case Parameter",
    "errors": "Fault InfeasibleError InputError PlainPolicyError",
    "model": "Labels Model Stage",
    "model.team": "Member TeamModel",
    "policy.evaluate": "Outlook outlook",
    "policy.plans": "Graph Node Sites Team VectorSet Vectors",
    "policy.words": "rules summary",
    "reporting": "report",
    "result": "Result",
    "watch": "Progress Watch",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'plainpolicy' has no attribute '{name}'")
    return getattr(_import_module(f"plainpolicy.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
