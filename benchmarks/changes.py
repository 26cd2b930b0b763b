"""Whether the intervals and chances of `Fit.change` are true, on simulated drift."""

import argparse
from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter

from benchmarks.parallel import in_parallel
from partopt.analysis.estimates.paths import change
from partopt.fitting.run import fit_of_partitions
from partopt.fitting.settings import Settings
from partopt.numerics.arrays import Floats
from partopt.reproduce.runs import markdown_table

_SIDE, _PERIODS = 12, 12
_SHAPE = (_SIDE**2, _PERIODS)
_X = np.linspace(-1, 1, _PERIODS)
Random = np.random.Generator


def _grid(side: int) -> Floats:
    places = np.indices((side, side)).reshape(2, -1)
    return np.asarray(np.abs(places[..., None] - places[:, None]).max(axis=0) == 1, float)


def _smooth(random: Random, n_fields: int) -> Floats:
    fields = gaussian_filter(random.normal(size=(_SIDE, _SIDE, n_fields)), (1.5, 1.5, 0))
    return np.asarray((fields / fields.std()).reshape(-1, n_fields))


def _autoregression(random: Random) -> Floats:
    lags = np.abs(np.subtract.outer(*[np.arange(_PERIODS)] * 2))
    return random.multivariate_normal(np.zeros(_PERIODS), 0.13**2 * 0.8**lags, _SIDE**2)


def _steps(random: Random) -> Floats:
    sizes = random.normal(0, 0.4, (_SIDE**2, 1)) * (random.random((_SIDE**2, 1)) < 0.2)
    steps = sizes * (np.arange(_PERIODS) >= random.integers(1, _PERIODS, (_SIDE**2, 1)))
    return np.asarray(steps + random.normal(0, 0.03, _SHAPE).cumsum(axis=1))


def _walk(sd: float) -> Callable[[Random], Floats]:
    return lambda random: random.normal(0, sd, _SHAPE).cumsum(axis=1)


# Each drift, with the typical area's mean count and k.
DRIFTS: dict[str, tuple[Callable[[Random], Floats], float, float]] = {
    "Walk, 3% a period": (_walk(0.03), 30, np.inf),
    "Walk, 8%": (_walk(0.08), 30, np.inf),
    "Walk, 20%": (_walk(0.2), 30, np.inf),
    "Walk, 8%, overdispersed": (_walk(0.08), 30, 50),
    "Walk, 8%, two events a period": (_walk(0.08), 2, np.inf),
    "Autoregression": (_autoregression, 30, np.inf),
    "Walk with heavy tails": (lambda r: 0.05 * r.standard_t(3, _SHAPE).cumsum(axis=1), 30, np.inf),
    "Walk shared by neighbours": (lambda r: 0.08 * _smooth(r, _PERIODS).cumsum(axis=1), 30, np.inf),
    "Steps in a fifth of the areas": (_steps, 30, np.inf),
    "Parabolas": (lambda r: r.normal(0, 0.2, (_SIDE**2, 2)) @ [_X, _X**2], 30, np.inf),
}


def _counts(random: Random, means: Floats, k: float) -> Floats:
    noise = random.gamma(k, 1 / k, means.shape) if np.isfinite(k) else 1
    return np.asarray(random.poisson(means * noise), float)


def drift_run(name: str, seed: int) -> Floats:
    """(5, ·) for changes over the last 3 periods and over all: the quartile of count, whether the
    interval holds the truth, its width over the raw counts', and whether a claim is made and wrong.
    """
    (drift, typical, k), random = DRIFTS[name], np.random.default_rng(seed)
    levels = 0.6 * _smooth(random, 1) + random.normal(0, 0.5, (_SIDE**2, 1))
    logs = np.log(typical) + levels + drift(random) + random.normal(0, 0.03, _PERIODS).cumsum()
    y = _counts(random, np.exp(logs), k)
    # Clusters hardly change a path, so the many searches are spared.
    one, columns = np.zeros(len(y)), []
    fit = fit_of_partitions(y, _grid(_SIDE), one, one, Settings(likelihood="poisson"))
    quartile = np.argsort(np.argsort(y.sum(axis=1))) * 4 // len(y)
    for first in (_PERIODS - 4, 0):
        found, truth = change(fit, first, _PERIODS - 1), logs[:, -1] - logs[:, first]
        held = (found.lower <= np.exp(truth)) & (np.exp(truth) <= found.upper)
        raw = np.sqrt(np.sum(1 / (y[:, [first, -1]] + 0.5) + 1 / k, axis=1))
        claimed = np.abs(found.chance_up - 0.5) > 0.45
        wrong = claimed & (truth * found.log_ratio < 0)
        columns.append([quartile, held, found.sd / raw, claimed, wrong])
    return np.hstack(columns)


def drift_row(name: str, runs: list[Floats]) -> list[str]:
    quartile, held, width, claimed, wrong = np.hstack(runs)
    coverage = ", ".join(f"{100 * held[quartile == k].mean():.0f}" for k in range(4))
    signs = f"{wrong.sum() / max(claimed.sum(), 1):.1%} of {claimed.sum():.0f}"
    return [name, f"{coverage}%", f"{width.mean():.2f}", signs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=12, help="For each drift.")
    n_runs = parser.parse_args().runs
    done = iter(in_parallel(drift_run, product(DRIFTS, range(n_runs))))
    header = ["Drift", "Inside the 95% interval, quietest quartile first", "Width", "Wrong sign"]
    rows = [drift_row(name, [next(done) for _ in range(n_runs)]) for name in DRIFTS]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
