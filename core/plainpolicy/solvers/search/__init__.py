"""Anytime point-based search between a proven lower and upper bound.

The idea is that of HSVI (Smith and Simmons 2004) and SARSOP (Kurniawati, Hsu and Lee 2008): walk
from the start belief to where the bounds are furthest apart, and tighten both on the way back.
With a horizon, each step has its own bounds, as in Algorithms 2, 3 and 7 of Walraven and Spaan
(2018).

It improves only the beliefs that the start can reach, and on large noisy models the upper bound
closes slowly. For vectors that are optimal at every belief of a small model, use the exact solver.
"""

from plainpolicy.solvers.search.search import Search

__all__ = ["Search"]
