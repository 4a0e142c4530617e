"""Exact value iteration by incremental pruning (Cassandra, Littman and Zhang 1997).

A backup forms every way to go on after each observation. Pruning after each observation is added,
rather than once at the end, keeps the sets small. The result is optimal at every belief, not only
at those that the start can reach. It is also the subproblem solver of Algorithm 1 of Walraven and
Spaan (2018).

The number of vectors can grow exponentially with the horizon and the observations. Beyond a
handful of states, choose the point-based search.
"""

from plainpolicy.solvers.exact.solve import solve_exactly

__all__ = ["solve_exactly"]
