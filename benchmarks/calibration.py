"""Are the sampler's chances right? `python -m benchmarks.calibration [REPLICATES]`

Partitions and data are drawn from the model itself, by code that shares nothing with the sampler.
Then, for counts, the sampler's approximation is set against every particle's Laplace score.
"""

import sys
from collections.abc import Iterator
from itertools import islice, pairwise, product
from typing import Any

import numpy as np
from scipy.special import softmax

import partopt
from benchmarks.parallel import in_parallel
from partopt.fitting.rebuilt import rebuilt
from partopt.model.borders import borders
from partopt.model.lines import scaled
from partopt.model.partitions import components
from partopt.model.priors import Prior, prior_of
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import Graph, graph_of
from partopt.reproduce.runs import markdown_table
from partopt.search.particles.exhaustive import connected_partitions

_HYPER = partopt.Hyper(a1=0.5, a2=4.0, b1=0.1, b2=1.0, nu_sigma=10.0, lambda_sigma=0.05)
_RHO, _PERIODS = 0.9, 10
_PRIORS: dict[str, dict[str, Any]] = {
    "Border, κ = 0.8": {"prior": "border", "eta": 1.0, "kappa": 0.8},
    "Ewens–Pitman, η = 8": {"prior": "ewens", "eta": 8.0, "kappa": 0.0},
}
_LIKELIHOODS = {"Negative binomial": "negative_binomial", "Poisson": "poisson"}
_MEAN_COUNTS = (2, 100)
_BINS = np.array([0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1.001])


def _grid(rows: int, columns: int) -> tuple[Ints, Floats]:
    cells = np.indices((rows, columns)).reshape(2, -1)
    adjacency = (np.abs(cells[:, :, None] - cells[:, None]).sum(axis=0) == 1).astype(float)
    return np.argwhere(np.triu(adjacency)), adjacency


def _prior_draws(graph: Graph, prior: Prior, random: np.random.Generator) -> Iterator[Ints]:
    """By Gibbs steps, one area at a time, 40 sweeps apart."""
    n = graph.n_areas
    labels = np.arange(n)
    for sweep in range(sys.maxsize):
        for area in range(n):
            alone = components(graph, np.where(np.arange(n) == area, -1, labels))
            if alone.max() > labels.max() + 1:  # its cluster would fall apart
                continue
            near = alone[graph.neighbours[graph.start[area] : graph.start[area + 1]]]
            choices, n_edges = np.unique(near, return_counts=True)
            sizes = np.bincount(alone)[choices]
            joined = prior.by_size[sizes + 1] - prior.by_size[sizes] + prior.cut_cost * n_edges
            chances = softmax(np.append(joined, prior.by_size[1]))
            alone[area] = random.choice(np.append(choices, alone[area]), p=chances)
            labels = components(graph, alone)
        if sweep >= 200 and sweep % 40 == 0:
            yield labels


def _field(
    adjacency: Floats, labels: Ints, variances: tuple[float, float], random: np.random.Generator
) -> Floats:
    same = labels[:, None] == labels
    inside = adjacency * same
    omega = _RHO * (np.diag(inside.sum(axis=1)) - inside) + (1 - _RHO) * np.eye(len(labels))
    covariance = variances[0] * np.linalg.inv(omega) + variances[1] * same
    return np.asarray(np.linalg.cholesky(covariance) @ random.normal(size=len(labels)))


def calibration_column(model: dict[str, Any], n_replicates: int) -> list[str]:
    random, (pairs, adjacency) = np.random.default_rng(1), _grid(7, 7)
    n, x = len(adjacency), scaled(np.arange(_PERIODS, dtype=float))
    prior = prior_of(model["prior"], n, model["eta"], model["kappa"])
    draws, chances, truths = _prior_draws(graph_of(pairs, n), prior, random), [], []
    for seed in range(n_replicates):
        level, trend = next(draws), next(draws)
        alpha = _field(adjacency, level, (_HYPER.a1, _HYPER.a2), random)
        beta = _field(adjacency, trend, (_HYPER.b1, _HYPER.b2), random)
        sigma = np.sqrt(_HYPER.nu_sigma * _HYPER.lambda_sigma / random.chisquare(_HYPER.nu_sigma))
        y = sigma * (alpha[:, None] + np.outer(beta, x) + random.normal(size=(n, _PERIODS)))
        fit = partopt.fit(y, adjacency, hyper=_HYPER, effort="quick", n_particles=1, **model)
        sample = fit.sample("quick", seed)
        chances += [sample.level_border, sample.trend_border]
        truths += [borders(level, pairs), borders(trend, pairs)]
    chance, true = np.concatenate(chances), np.concatenate(truths)
    bins = [np.digitize(chance, _BINS) == k for k in range(1, len(_BINS))]
    return [f"{chance[b].mean():.2f}, {true[b].mean():.2f}" for b in bins]


def count_errors(likelihood: str, mean_count: float, n_maps: int) -> Floats:
    """On 2 × 2 maps, the sampled border chances less the enumerated ones."""
    random, (pairs, adjacency), errors = np.random.default_rng(2), _grid(2, 2), []
    partitions, x = (
        connected_partitions(graph_of(pairs, 4)),
        scaled(np.arange(_PERIODS, dtype=float)),
    )
    particles = [(level, trend) for level in partitions for trend in partitions]
    apart = np.array([np.hstack([borders(side, pairs) for side in one]) for one in particles])
    hyper = partopt.Hyper(0.02, 10.0, 0.005, 0.2, 400.0, 1.0)
    for _ in range(n_maps):
        steps = random.integers(2, size=(2, 4, 1)) * random.uniform(0, [[[1.0]], [[0.4]]])
        means = mean_count * np.exp(steps[0] - steps[0].mean() + steps[1] * x)
        y = random.poisson(means * random.gamma(30, 1 / 30, means.shape))
        fit = partopt.fit(y, adjacency, hyper=hyper, likelihood=likelihood, eta=4, n_particles=1)
        model = rebuilt(fit).model
        exact = softmax([model.log_posterior(hyper, one) for one in particles]) @ apart
        sample = fit.sample()
        errors.append(np.append(sample.level_border, sample.trend_border) - exact)
    return np.abs(errors)


def main() -> None:
    n_replicates = int(sys.argv[1]) if sys.argv[1:] else 60
    columns = in_parallel(calibration_column, ((model, n_replicates) for model in _PRIORS.values()))
    header = ["Chance given", *(f"{name}: mean chance, share true" for name in _PRIORS)]
    bins = [f"{low:g} to {min(high, 1):g}" for low, high in pairwise(_BINS)]
    print(
        markdown_table(header, [list(row) for row in zip(bins, *columns, strict=True)]), end="\n\n"
    )
    errors = iter(in_parallel(count_errors, product(_LIKELIHOODS.values(), _MEAN_COUNTS, [8])))
    rows = [
        [
            name,
            *(f"{one.mean():.3f} ({one.max():.2f})" for one in islice(errors, len(_MEAN_COUNTS))),
        ]
        for name in _LIKELIHOODS
    ]
    counts = (f"Mean count {count}" for count in _MEAN_COUNTS)
    print(markdown_table(["Difference in chance: mean (largest)", *counts], rows))


if __name__ == "__main__":
    main()
