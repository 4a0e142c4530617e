"""What do our records say that the figures are?"""

import json
import math
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from plainpolicy.api.common import begin
from plainpolicy.api.models import load
from plainpolicy.api.sources import ModelSource
from plainpolicy.errors import InputError
from plainpolicy.formats.files import (
    PathLike,
    check_out,
    keeping,
    naming,
    read_bytes,
    write_atomically,
)
from plainpolicy.formats.models.registry import write_model
from plainpolicy.formats.models.workbook.reader import model_of_rows
from plainpolicy.formats.models.workbook.writer import rows_of
from plainpolicy.formats.tables.records import read_records
from plainpolicy.model import Model
from plainpolicy.model.model import formulas_of
from plainpolicy.model.problem import Upload
from plainpolicy.model.records import Records
from plainpolicy.model.settings import Start
from plainpolicy.result.fit import Fit, FittedFigure
from plainpolicy.solvers.learning.draws import ranged_figures
from plainpolicy.solvers.learning.fitting import estimates
from plainpolicy.telling.fitting import cautions
from plainpolicy.watch import Watch

_STOPPED = "The fit was stopped early, so these may not be the likeliest figures."
_RANGES_KEPT = "The fitted model keeps the stated ranges, because it cannot take the intervals."


def fit(
    model: ModelSource,
    records: PathLike | Upload,
    *,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    seconds: float = math.inf,
    seed: int = 0,
    out: PathLike | None = None,
    watch: Watch | None = None,
) -> Fit:
    """Estimate by maximum likelihood the figures that have a range, and that ``records`` bear on.

    Args:
        records: a CSV file or a workbook with the columns site, year, observation and, where they
            are needed, visit and action.
        out: a .json file gets the estimates. A model's extension saves the fitted model.
    """
    check_out(out, model, records if isinstance(records, str | os.PathLike) else None)
    loaded = load(model, horizon=horizon, discount=discount, start=start)
    if out is not None and not _is_json(out):
        write_model(loaded, Path(out).name)  # An unknown extension is refused before the work.
    read, watch = load_records(records, [loaded]), begin(seconds, None, seed, watch)
    likeliest, figures = estimates(loaded, read, seed, watch)
    fitted, stated = {figure.name for figure in figures}, read.log_likelihood(loaded)
    adopted, notices = _adopted(loaded, figures)
    found = Fit(
        model=adopted,
        log_likelihood=likeliest,
        stated_log_likelihood=stated if math.isfinite(stated) else None,
        figures=figures,
        unaffected=tuple(f.name for f in ranged_figures(loaded) if f.name not in fitted),
        sites=len(read.sites),
        visits=read.visits,
        years=max(map(len, read.sites)),
    )
    notices += [*cautions(found), *[_STOPPED] * (not watch.running())]
    return save_fit(replace(found, notices=(*loaded.notices, *read.notices, *notices)), out)


def save_fit(found: Fit, out: PathLike | None) -> Fit:
    """Write the estimates or the fitted model, if a file is given."""
    if out is None:
        return found
    with keeping(found):
        if _is_json(out):
            write_atomically(out, json.dumps(found.to_dict()) + "\n")
            return found
        data, notices = write_model(found.model, Path(out).name)
        write_atomically(out, data)
        return replace(found, notices=(*found.notices, *notices))


def load_records(source: PathLike | Upload, models: Sequence[Model]) -> Records:
    """The records in a file, for some models with the same names."""
    if not isinstance(source, Upload | str | os.PathLike):
        remedy = "Give the path of a CSV file or a workbook."
        raise InputError(f"A {type(source).__name__} is not a table of records.", remedy, "records")
    name, data = source if isinstance(source, Upload) else (os.fspath(source), read_bytes(source))
    with naming(name):
        return read_records(data, models, name)


def _is_json(out: PathLike) -> bool:
    return Path(out).suffix.lower() == ".json"


def _adopted(model: Model, figures: Sequence[FittedFigure]) -> tuple[Model, list[str]]:
    """The model with the estimates as its figures and, if it can take them, the intervals too.

    A figure that the records leave wholly open stays as it was stated.
    """
    figures = [each for each in figures if each.identified or each.confounded_with]
    model = model.with_figures(**{figure.name: figure.value for figure in figures})
    if not figures:
        return model, []
    if (formulas := formulas_of(model)) and formulas.rows:
        rows, ends = rows_of(model), {each.name: (each.low, each.high) for each in figures}
        rows["Figures"] = [
            (*row[:2], *ends.get(str(row[0]), row[2:4]), *row[4:]) for row in rows["Figures"]
        ]
        with suppress(InputError):
            return model_of_rows(rows).replace(labels=model.labels), []
    return model, [_RANGES_KEPT]
