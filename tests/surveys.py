"""A model of occupancy, and records that are simulated from it."""

import numpy as np

from plainpolicy import Model, NamedFigure
from plainpolicy.model.problem import Upload

TRUTH = {"first": 0.6, "arrives": 0.2, "leaves": 0.3, "found": 0.55}


def occupancy(first, arrives, leaves, found, worth=1.0):
    return Model.from_arrays(
        [[[1 - leaves, leaves], [arrives, 1 - arrives]]],
        [[[found, 1 - found], [0, 1]]],
        [[worth, 0]],
        discount=0.9,
        start=[first, 1 - first],
        observations=["1", "0"],
    )


def in_doubt(*more, make=occupancy, **ranges):
    figures = [NamedFigure(name, *ranges.get(name, (0.5, 0, 1))) for name in TRUTH]
    return Model.from_figures(make, [*figures, *more])


def simulated(seed, sites=150, years=5, visits=3, **changes):
    """(sites, years, visits) of 0 and 1."""
    rng, truth, seen = np.random.default_rng(seed), TRUTH | changes, []
    there = rng.random(sites) < truth["first"]
    for _ in range(years):
        there = rng.random(sites) < np.where(there, 1 - truth["leaves"], truth["arrives"])
        seen.append(there[:, None] & (rng.random((sites, visits)) < truth["found"]))
    return np.stack(seen, axis=1).astype(int)


def as_records(seen):
    rows = (f"s{s},{2000 + y},{v + 1},{seen[s, y, v]}\n" for s, y, v in np.ndindex(seen.shape))
    return Upload("records.csv", ("site,year,visit,observation\n" + "".join(rows)).encode())
