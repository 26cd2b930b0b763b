"""How often 95% intervals hold the true level and trend, for counts simulated on the tracts' map.

The levels are Philadelphia's own, the trends a smooth field with no borders, and k is 60.
"""

import argparse
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky, solve_triangular

import partopt
from benchmarks.parallel import in_parallel
from partopt.analysis.estimates.units import Z_95
from partopt.datasets.catalogue import load_dataset
from partopt.model.lines import scaled
from partopt.numerics.arrays import Floats
from partopt.numerics.graph import adjacency_from_pairs
from partopt.reproduce.runs import markdown_table

DISPERSION = 60
N_PERIODS = 12
TREND_MEAN, TREND_SD = -0.09, 0.07  # of β, about as on the tracts
SHOCK = 0.35  # in one period, before it is made orthogonal to the line


@dataclass(frozen=True, eq=False)
class Truth:
    counts: Floats
    exposure: Floats
    alpha: Floats
    beta: Floats


def simulate(mean_count: float, shock: bool, seed: int) -> tuple[Truth, sparse.csr_array]:
    tracts, random = load_dataset("philadelphia"), np.random.default_rng(seed)
    adjacency = adjacency_from_pairs(tracts.queen, len(tracts.ids))
    typical = tracts.values[:, :N_PERIODS].mean(axis=1)
    alpha = np.log(typical * mean_count / typical.mean() / tracts.exposure)
    omega = sparse.diags_array(0.9 * adjacency.sum(axis=1) + 0.1) - 0.9 * adjacency
    field = solve_triangular(cholesky(omega.toarray()), random.standard_normal(len(alpha)))
    beta = TREND_MEAN + TREND_SD * field / field.std()
    x = scaled(np.arange(float(N_PERIODS)))
    delta = shock * SHOCK * (np.arange(N_PERIODS) == 8)
    delta = delta - np.polyval(np.polyfit(x, delta, 1), x)
    mean = tracts.exposure[:, None] * np.exp(alpha[:, None] + np.outer(beta, x) + delta)
    counts = random.negative_binomial(DISPERSION, DISPERSION / (DISPERSION + mean))
    return Truth(counts.astype(float), tracts.exposure, alpha, beta), adjacency


def case_row(mean_count: float, shock: bool, options: argparse.Namespace) -> list[str]:
    held, clusters, dispersions = [], [], []
    for seed in range(options.first_seed, options.first_seed + options.replicates):
        truth, adjacency = simulate(mean_count, shock, seed)
        fit = partopt.fit(
            truth.counts,
            adjacency,
            likelihood=options.likelihood,
            exposure=truth.exposure,
            period_effects=shock,
            prior=options.prior,
            effort=options.effort,
        )
        best, busyness = fit.particles[0], truth.exposure * np.exp(truth.alpha)
        quartiles = np.array_split(np.argsort(busyness), 4)
        inside = (
            np.abs(best.alpha - truth.alpha) < Z_95 * best.alpha_sd,
            np.abs(best.beta - truth.beta) < Z_95 * best.beta_sd,
        )
        held.append([[side[areas].mean() for areas in quartiles] for side in inside])
        clusters.append(best.n_beta_clusters)
        dispersions.append(fit.dispersion or np.inf)
    return [
        f"{mean_count:g}",
        "Yes" if shock else "No",
        *(
            ", ".join(f"{100 * share:.0f}" for share in side) + "%"
            for side in np.mean(held, axis=0)
        ),
        f"{np.median(clusters):g} ({max(clusters)})",
        f"{np.median(dispersions):.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--likelihood", default="negative_binomial")
    parser.add_argument("--prior", default="ewens")
    parser.add_argument("--effort", default="default")
    parser.add_argument("--replicates", type=int, default=8)
    parser.add_argument("--first-seed", type=int, default=100)
    options = parser.parse_args()
    header = [
        *("Mean count", "Shock", "Levels inside their 95% intervals, quietest quartile first"),
        *("Trends", "Trend clusters: median (most)", "Median k"),
    ]
    rows = in_parallel(case_row, product((100, 2), (False, True), [options]))
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
