"""The error of the scores of drifting counts, against their integral by importance sampling.

Every particle of a chain of four areas is scored both ways, at the fit's drift and k.
"""

from itertools import product

import numpy as np
from scipy.linalg import block_diag
from scipy.special import logsumexp, softmax

import partopt
from benchmarks.parallel import in_parallel
from partopt.fitting.rebuilt import rebuilt
from partopt.model.cells import CountCells
from partopt.model.drift import centred_process, relative_sizes
from partopt.model.lines import scaled
from partopt.numerics.arrays import Floats, Ints
from partopt.reproduce.runs import markdown_table

_TIMES, _MAPS, _DRAWS = np.arange(8.0), 8, 4000
_CHAIN = np.eye(4, k=1) + np.eye(4, k=-1)
_HYPER = partopt.Hyper(0.02, 10.0, 0.005, 0.2, 1e7, 1.0)  # so large a ν holds σ² at 1


def _prior(labels: Ints, within: float, between: float) -> Floats:
    same = labels[:, None] == labels
    omega = 0.9 * (np.diag((_CHAIN * same).sum(axis=1)) - _CHAIN * same) + 0.1 * np.eye(4)
    return np.asarray(within * np.linalg.inv(omega) + between * same)


def _log_integral(y: Floats, k: float, covariance: Floats, draws: Floats) -> float:
    """Up to a constant, with the normal at the mode as the proposal."""
    values, axes = np.linalg.eigh(covariance)
    root, mode = axes * np.sqrt(values.clip(0)), np.zeros(len(y))
    for _ in range(40):
        _, score, weight = CountCells(y, k).expand(root @ mode)
        hessian = np.eye(len(y)) + (root.T * weight) @ root
        step = np.linalg.solve(hessian, root.T @ score - mode)
        mode += step / max(1, np.abs(root @ step).max())
    factor = np.linalg.cholesky(hessian)
    white = mode + draws @ np.linalg.inv(factor)
    eta = white @ root.T
    logs = eta @ y - np.log1p(np.exp(eta) / k) @ (y + k) + np.sum(draws**2 - white**2, axis=1) / 2
    return float(logsumexp(logs) - np.log(factor.diagonal()).sum())


def errors(mean_count: float, seed: int) -> Floats:
    """The largest error in a border's chance, and the posterior's mean error in log odds."""
    random, x = np.random.default_rng(seed), scaled(_TIMES)
    steps = random.integers(2, size=(2, 4, 1)) * random.uniform(0, [[[1.0]], [[0.4]]])
    logs = steps[0] - steps[0].mean() + steps[1] * x + random.normal(0, 0.1, (4, 8)).cumsum(axis=1)
    y = random.poisson(mean_count * np.exp(logs)).astype(float)
    fit = partopt.fit(y, _CHAIN, hyper=_HYPER, likelihood="negative_binomial", drift=True, eta=4)
    model, drift = rebuilt(fit).model, fit.common.drift
    assert drift is not None
    own = centred_process(drift, _TIMES).covariance()
    of_drift = block_diag(*(scale * own for scale in relative_sizes(y) ** -drift.taper))
    partitions = [np.cumsum([0, *cuts]) for cuts in product((0, 1), repeat=3)]
    particles, draws = list(product(partitions, partitions)), random.normal(size=(_DRAWS, 32))
    ours, exact = np.array([model.log_posterior(_HYPER, one) for one in particles]), []
    for level, trend in particles:
        covariance = np.kron(_prior(level, _HYPER.a1, _HYPER.a2), np.ones((8, 8))) + of_drift
        covariance += np.kron(_prior(trend, _HYPER.b1, _HYPER.b2), np.outer(x, x))
        of_prior = model.structure.log_prior(level) + model.structure.log_prior(trend)
        exact.append(of_prior + _log_integral(y.ravel(), fit.common.dispersion, covariance, draws))
    chances, gaps = softmax(exact), ours - exact
    in_chance = (softmax(ours) - chances) @ np.diff(particles).reshape(len(particles), -1)
    return np.array([np.abs(in_chance).max(), chances @ np.abs(gaps - chances @ gaps)])


def main() -> None:
    counts = (0.5, 2, 10, 100)
    found = np.reshape(in_parallel(errors, product(counts, range(_MAPS))), (len(counts), _MAPS, 2))
    rows = [
        [f"{count:g}", f"{one[:, 1].mean():.3f}", f"{one[:, 0].max():.3f}"]
        for count, one in zip(counts, found, strict=True)
    ]
    header = ["Mean count", "Mean error in log posterior", "Largest error in a border's chance"]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
