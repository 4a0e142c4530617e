"""The linear system behind the value of a plan without end."""

import numpy as np
from scipy.sparse import csr_array, eye_array

from plainpolicy.arrays import Floats

_DENSE = 300
_TOLERANCE = 1e-11
_ROUNDS = 6


def discounted_sum(outer: csr_array, inner: csr_array, discount: float, first: Floats) -> Floats:
    """Solve ``x = first + discount * outer @ inner @ x``, where the product is a Markov chain.

    The iteration is trusted only on its residual, which bounds the error relative to the total.
    Where that is not reached, the system is factorised.
    """
    size = len(first)
    if size <= _DENSE:
        return np.linalg.solve(np.eye(size) - discount * (outer @ inner).toarray(), first)

    from scipy.sparse.linalg import LinearOperator, bicgstab, spsolve  # Slow to import.

    def apply(x: Floats) -> Floats:
        return np.asarray(x - discount * (outer @ (inner @ x)))

    system = LinearOperator((size, size), apply, dtype=np.float64)
    allowed = max(_TOLERANCE, 1e-15 / (1 - discount)) * np.abs(first).sum()
    x = np.zeros(size)
    for _ in range(_ROUNDS):
        for _ in range(20):  # Plain steps spread a lone start, on which BiCGSTAB breaks down.
            x += first - apply(x)
        with np.errstate(all="ignore"):
            guess, _ = bicgstab(system, first, x, rtol=0, atol=allowed / size**0.5, maxiter=150)
        miss = np.abs(first - apply(guess)).sum()
        if miss <= allowed:
            return np.asarray(guess)
        if miss < np.abs(first - apply(x)).sum():
            x = guess
    return np.asarray(spsolve((eye_array(size) - discount * (outer @ inner)).tocsc(), first))
