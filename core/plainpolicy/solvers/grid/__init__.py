"""Solvers that replace the endless space of beliefs by a finite grid of them.

Each belief that can follow a grid point is written as a mixture of grid points, which turns the
POMDP into an ordinary decision process. Its linear program takes a budget, and further rows give
a plan without lotteries or with thresholds (Helmeczi, Kavaklioglu and Cevik, Algorithms 1 to 3).

A mixture tells the grid more than a manager can know, so the grid is too hopeful: its value is an
upper bound, and its plans can overspend. Here each is evaluated on the real model and repaired.
Beyond about ten states any affordable grid is coarse. Choose the search or column generation
then, and wherever the plan need not have a given shape.
"""

from plainpolicy.solvers.grid.bounds import solve_on_grid
from plainpolicy.solvers.grid.budget import budget_on_grid

__all__ = ["budget_on_grid", "solve_on_grid"]
