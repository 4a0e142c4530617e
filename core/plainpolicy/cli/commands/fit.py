"""``plainpolicy fit``."""

import math
from typing import Annotated

from typer import Argument

from plainpolicy.cli import options, output
from plainpolicy.cli.progress import watching

DEFAULTS = {"seconds": math.inf}


def fit(
    model: options.Model,
    records: Annotated[
        str,
        Argument(metavar="RECORDS", help="A table of site, year, visit, action and observation."),
    ],
    horizon: options.Horizon = None,
    discount: options.Discount = None,
    start: options.Start = None,
    *,
    searching: options.Searching,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Estimate the figures that have a range from records of what was done and seen."""
    from plainpolicy.api.fit import fit, save_fit
    from plainpolicy.api.models import load
    from plainpolicy.telling import blocks, rounding
    from plainpolicy.telling.fitting import fit_told

    loaded = load(model, horizon=horizon, discount=discount, start=start)
    with watching() as watch:
        found = fit(
            loaded, records, seconds=searching["seconds"], seed=searching["seed"], watch=watch
        )
    try:
        found = save_fit(found, out)
    finally:  # The answer is printed even if it cannot be saved.
        output.notify(found.notices)
        if as_json:
            output.print_json(found.to_dict())
        else:
            likelihood = blocks.Fact("Log likelihood", rounding.number(found.log_likelihood, 9))
            output.show(*fit_told(loaded, found), blocks.figures(likelihood))
