"""Which of many claims to make, given the posterior chance that each is true."""

import numpy as np

from partopt.numerics.arrays import Bools, Floats


def discoveries(chances: Floats, rate: float) -> Bools:
    """The longest list by falling chance whose expected share of false claims is at most `rate`.

    That share, the Bayesian false discovery rate, is the list's mean of 1 − p. NaN is never listed.
    """
    order = np.argsort(-chances, kind="stable")
    false_share = np.cumsum(1 - chances[order]) / np.arange(1, len(order) + 1)
    found = np.zeros(len(chances), bool)
    found[order] = false_share <= rate + 1e-12
    return found
