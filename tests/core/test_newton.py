"""The small minimiser, against SciPy's."""

import numpy as np
import pytest
from scipy.optimize import minimize, rosen

from partopt.model.newton import minimised

LOSSES = {
    "valley": rosen,
    "falls to a limit": lambda x: np.exp(x[0]) + (x[1] - x[0] / 4) ** 2 + np.cosh(x[2]),
    "all at limits": np.sum,
    "starts on a hill": lambda x: np.log1p((x - [3, -2, 1]) ** 2).sum(),
}


@pytest.mark.parametrize("name", LOSSES)
def test_it_finds_the_minimum_that_scipy_finds(name):
    loss, start = LOSSES[name], np.array([-1.0, 2.0, 0.5])
    options = {"ftol": 1e-15, "gtol": 1e-10}
    known = minimize(loss, start, method="L-BFGS-B", bounds=[(-4, 4)] * 3, options=options).x
    np.testing.assert_allclose(minimised(loss, start, -4, 4), known, atol=2e-3)
