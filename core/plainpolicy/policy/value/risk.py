"""The chance that a plan ever leads to a state."""

import numpy as np
from scipy.sparse import eye_array

from plainpolicy.policy.value.chain import Chain


def chance_of_reaching(chain: Chain, state: str) -> float:
    """The chance of being in ``state`` at the start or after any decision. It is not discounted."""
    there = chain.state == chain.model.states.index(state)
    reached = float(chain.start[there].sum())
    if chain.model.horizon is not None:
        mass = chain.start
        for _ in range(chain.model.horizon):
            mass = chain.advance(mass * ~there)
            reached += float(mass[there].sum())
    elif there.any():
        from scipy.sparse.csgraph import dijkstra  # Slow to import.
        from scipy.sparse.linalg import spsolve

        step = (chain.move @ chain.link).tocsr()
        distance = dijkstra(step.T, indices=np.flatnonzero(there), unweighted=True, min_only=True)
        # Every run leaves the situations on the way sooner or later, so their system is regular.
        way = np.flatnonzero(np.isfinite(distance) & ~there)
        if len(way):
            system = (eye_array(len(way)) - step[way][:, way]).tocsc()
            reached += float(chain.start[way] @ np.atleast_1d(spsolve(system, step[way] @ there)))
    return min(1.0, max(0.0, reached))
