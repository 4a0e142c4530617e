"""What was done and seen at some sites, and how likely a model makes it.

Each site begins at the model's start. Each year the action moves the state once, and each visit
then gives an independent observation.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.arrays import Floats, Ints
from plainpolicy.errors import InputError, quoted
from plainpolicy.model.model import Model

MOST_VISITS, MOST_YEARS = 1_000_000, 1000
_MOST_CHANCES = 50_000_000
_DENSE = 300


class SiteYear(NamedTuple):
    """One year at one site: the action, and each visit's observation and place in its file."""

    action: int
    seen: Sequence[int] = ()
    places: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Records:
    """Each site's years in order. Actions and observations are given by their positions."""

    sites: tuple[tuple[SiteYear, ...], ...]
    file: str = ""
    notices: tuple[str, ...] = ()

    @cached_property
    def visits(self) -> int:
        """How many observations there are."""
        return sum(len(year.seen) for site in self.sites for year in site)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that the records hold."""
        return hashlib.sha256(repr((self.file, self.notices, self.sites)).encode()).hexdigest()

    @cached_property
    def _by_length(self) -> list[tuple[SiteYear, ...]]:
        return sorted(self.sites, key=len, reverse=True)

    @cached_property
    def _years(self) -> list[tuple[Ints, Ints, Ints]]:
        """For each year: each site's action, and each visit's site and observation."""
        found, sites = [], self._by_length
        for step in range(len(sites[0]) if sites else 0):
            sites = [site for site in sites if len(site) > step]
            years = [site[step] for site in sites]
            at = np.repeat(np.arange(len(years)), [len(year.seen) for year in years])
            seen = np.array([sight for year in years for sight in year.seen], np.int64)
            found.append((np.array([year.action for year in years]), at, seen))
        return found

    def log_likelihood(self, model: Model) -> float:
        """The log of the chance of all that was seen, which is -inf if that is impossible."""
        return float(sum(logs.sum() for _, logs in self._forwards(model)))

    def log_likelihood_by_year(self, model: Model) -> Floats:
        """What each year adds to :meth:`log_likelihood`. After an impossible one, all are -inf."""
        logs = [logs.sum() for _, logs in self._forwards(model)]
        return np.array([*logs, *[-np.inf] * (len(self._years) - len(logs))])

    def impossible(self, model: Model) -> InputError | None:
        """The error that names the first visit which the model rules out, if there is one."""
        for step, (before, logs) in enumerate(self._forwards(model)):
            if len(sites := np.flatnonzero(np.isneginf(logs))):
                year, size = self._by_length[sites[0]][step], len(model.states)
                sights = model.stage(step).detection[year.action * size : (year.action + 1) * size]
                left = np.logical_and.accumulate(sights[:, list(year.seen)].toarray() > 0, axis=1)
                visit = int(left[before[sites[0]] > 0].any(axis=0).argmin())
                return InputError(
                    f"The model makes {quoted(model.observations[year.seen[visit]])} impossible "
                    "here, after what was done and seen before it at this site.",
                    "Check the record. If it is right, let the model allow it.",
                    year.places[visit],
                    self.file,
                )
        return None

    def _forwards(self, model: Model) -> Iterator[tuple[Floats, Floats]]:
        """Each year's beliefs (sites, S) before its visits, and the log chance of those visits."""
        size = len(model.states)
        if (
            count := size * max((len(at) + len(done) for done, at, _ in self._years), default=0)
        ) > _MOST_CHANCES:
            problem = f"One year of these records needs {count:,} chances under this model."
            raise InputError(
                problem, f"Keep to {_MOST_CHANCES:,}, with fewer sites.", file=self.file
            )
        beliefs = np.tile(model.start, (len(self.sites), 1))
        for step, (done, at, seen) in enumerate(self._years):
            if step < len(model.stages):
                moves, sights = map(
                    _suited, (model.stages[step].transitions, model.stages[step].detection)
                )
            beliefs = beliefs[: len(done)]
            for action in np.unique(done).tolist():
                rows = done == action
                beliefs[rows] = beliefs[rows] @ moves[action * size : (action + 1) * size]
            with np.errstate(divide="ignore"):
                logs = np.log(beliefs)
                if len(at):
                    rows = (done[at] * size)[:, None] + np.arange(size)
                    each = sights[rows.ravel(), np.repeat(seen, size)].reshape(-1, size)
                    first = np.flatnonzero(np.diff(at, prepend=-1))
                    logs[at[first]] += np.add.reduceat(np.log(each), first)
            if np.isneginf(top := logs.max(axis=1)).any():
                yield beliefs, top
                return
            joint = np.exp(logs - top[:, None])
            yield beliefs, top + np.log(total := joint.sum(axis=1))
            # A state that is only very unlikely must not be lost to underflow.
            beliefs = np.where(np.isneginf(logs), 0.0, np.maximum(joint / total[:, None], 1e-250))


def _suited(table: csr_array) -> Floats:
    return table.toarray() if table.shape[0] * table.shape[1] <= _DENSE**2 else table  # type: ignore[no-any-return]


def weights_after(prior: Floats, logs: Floats) -> Floats:
    """Bayes' rule along the last axis, from log likelihoods. All are 0 if nothing is left."""
    logs = np.where(prior > 0, logs, -np.inf)
    top = np.nan_to_num(logs.max(axis=-1, keepdims=True), neginf=0.0)
    weights = prior * np.exp(logs - top)
    return np.asarray(weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300))
