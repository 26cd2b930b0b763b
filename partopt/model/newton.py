"""A minimiser for a few variables. SciPy's would add a sixth of a second to every command."""

import itertools
from collections.abc import Callable

import numpy as np

from partopt.numerics.arrays import Floats

_STENCIL = 1e-3
_LONGEST_STEP = 2.0
_SETTLED = 1e-4  # Newton's method leaves an error of about the square of its last step
_FLAT = 1e-12  # of the loss, as in L-BFGS-B's `ftol`
_MOST_STEPS = 100


def minimised(loss: Callable[[Floats], float], start: Floats, low: float, high: float) -> Floats:
    """A smooth function's minimum within limits, by Newton's method on finite differences."""
    at = np.clip(start, low, high)
    value = loss(at)
    for _ in range(_MOST_STEPS):
        slope, bend = _derivatives(loss, at, value)
        free = ~((at <= low) & (slope > 0) | (at >= high) & (slope < 0))
        sizes, axes = np.linalg.eigh(bend[np.ix_(free, free)])
        along, step = axes.T @ slope[free], np.zeros(len(at))
        # Where the function is flat or bends the wrong way, the step is downhill and bounded.
        sizes = np.maximum(np.abs(sizes), np.abs(along) / _LONGEST_STEP + 1e-300)
        step[free] = -axes @ (along / sizes)
        while np.abs(step).max() > _SETTLED:
            if (after := loss(np.clip(at + step, low, high))) < value:
                break
            step /= 2
        else:
            return np.clip(at + step, low, high)
        at, gain, value = np.clip(at + step, low, high), value - after, after
        if gain < _FLAT * max(1.0, abs(value)):
            break
    return at


def _derivatives(
    loss: Callable[[Floats], float], at: Floats, value: float
) -> tuple[Floats, Floats]:
    steps = _STENCIL * np.eye(len(at))
    above, below = (np.array([loss(at + sign * step) for step in steps]) for sign in (1, -1))
    bend = np.diag(above + below - 2 * value)
    for i, j in itertools.combinations(range(len(at)), 2):
        bend[i, j] = bend[j, i] = loss(at + steps[i] + steps[j]) - above[i] - above[j] + value
    return (above - below) / (2 * _STENCIL), bend / _STENCIL**2
