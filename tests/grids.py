"""What the tests of the grid solvers share."""

import numpy as np

from plainpolicy.model import Model


def tiger(discount, horizon=None):
    """The tiger problem with the costs of Helmeczi, Kavaklioglu and Cevik."""
    anew = np.full((2, 2), 0.5)
    return Model.from_arrays(
        [np.eye(2), anew, anew],
        [[[0.85, 0.15], [0.15, 0.85]], anew, anew],
        [[-1, -1], [-100, 10], [10, -100]],
        discount=discount,
        horizon=horizon,
        costs={"cost": [2, 1, 1]},
        states=["left", "right"],
        actions=["listen", "open-left", "open-right"],
        observations=["hear-left", "hear-right"],
    )
