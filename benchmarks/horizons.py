"""Recommended forecasts of real series, against other software and from many origins."""

import argparse
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np

import partopt
from benchmarks.parallel import in_parallel
from benchmarks.peers import PEERS, peer_forecast
from benchmarks.series import NAMES, Series, deviance_of_shares, series_of
from partopt.analysis.forecasting.forecast import chance_higher, forecast
from partopt.fitting.run import fit_of_partitions
from partopt.fitting.settings import Settings
from partopt.numerics.arrays import Floats
from partopt.numerics.graph import adjacency_from_pairs
from partopt.reproduce.runs import markdown_table

_SHORTEST = {1: 6, 12: 48}  # fitted periods, by periods a year
_BETWEEN_ORIGINS = {1: 1, 12: 5}  # steps of five months visit every month of the year
_BINS = (0, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 1.001)


def fitted(series: Series, n_periods: int, effort: str = "quick") -> partopt.Fit:
    adjacency = adjacency_from_pairs(series.pairs, len(series.counts))
    y, times = series.counts[:, :n_periods], series.times[:n_periods]
    return partopt.fit(y, adjacency, times, recommended=True, effort=effort, n_particles=1)


def deviances(name: str) -> list[float]:
    """Ours, then each peer's."""
    series = series_of(name).window()
    ours = fitted(series, -series.horizon).forecast(horizon=series.horizon).mean
    forecasts = [ours, *(peer_forecast(peer, series) for peer in PEERS)]
    return [deviance_of_shares(series.counts[:, -series.horizon :], one) for one in forecasts]


def peers_table() -> str:
    found = np.array(in_parallel(deviances, zip(NAMES)))
    ratios = found[:, 0] / found[:, 1:].min(axis=1)
    rows = [
        [name, *(f"{value:.2f}" for value in (*row, ratio))]
        for name, row, ratio in zip(NAMES, found, ratios, strict=True)
    ]
    rows.append(["Geometric mean", *[""] * found.shape[1], f"{np.exp(np.log(ratios).mean()):.3f}"])
    return markdown_table(["Deviance", "PartOpt", *PEERS, "Ratio to the best peer"], rows)


def times_table(name: str = "London wards, burglary") -> str:
    """Each in turn, from the counts to twelve months' forecasts. A peer's start-up counts too."""
    series, marks = series_of(name).window(), [time.perf_counter()]
    fitted(series, -series.horizon, "default").forecast(horizon=series.horizon)
    marks.append(time.perf_counter())
    with tempfile.TemporaryDirectory() as empty:
        for peer in PEERS:
            peer_forecast(peer, series, Path(empty))
            marks.append(time.perf_counter())
    row = [name, *(f"{seconds:.1f}" for seconds in np.diff(marks))]
    return markdown_table(["Seconds", "PartOpt", *PEERS], [row])


def origins(name: str) -> range:
    """How many periods are held back: a year or more."""
    series = series_of(name)
    most = len(series.times) - _SHORTEST[series.per_year]
    return range(series.per_year, most + 1, _BETWEEN_ORIGINS[series.per_year])


def from_origin(name: str, held_back: int) -> Floats:
    """(4, N): inside the interval one period and the whole horizon ahead (NaN if that is past the
    series' end), the chance of a higher year, and whether it was higher.
    """
    whole = series_of(name)
    known, year, horizon = whole.window(held_back), whole.per_year, whole.horizon
    later, one = whole.counts[:, -held_back:][:, :horizon], np.zeros(len(known.counts))
    # Clusters hardly change a forecast, so the many searches are spared.
    adjacency, settings = (
        adjacency_from_pairs(known.pairs, len(one)),
        Settings(likelihood="poisson"),
    )
    fit = fit_of_partitions(known.counts, adjacency, one, one, settings, times=known.times)
    ahead = forecast(fit, horizon=later.shape[1])
    inside = 1.0 * ((ahead.lower <= later) & (later <= ahead.upper))
    last = inside[:, -1] * (1 if later.shape[1] == horizon else np.nan)
    higher = later[:, :year].sum(axis=1) > known.counts[:, -year:].sum(axis=1)
    return np.array([inside[:, 0], last, chance_higher(fit), higher])


def origin_tables(found: dict[str, list[Floats]]) -> str:
    rows = [
        [name, str(len(runs)), *(f"{share:.1%}" for share in np.nanmean(np.hstack(runs)[:2], 1))]
        for name, runs in found.items()
    ]
    header = ["Inside the 95% interval", "Origins", "1 year or month ahead", "3 years or 12 months"]
    chance, higher = np.hstack([run for runs in found.values() for run in runs])[2:]
    bins = [
        [f"{low:g} to {min(high, 1):g}", f"{chosen.sum():,}"]
        + [f"{values[chosen].mean():.2f}" for values in (chance, higher)]
        for low, high in pairwise(_BINS)
        if (chosen := (low <= chance) & (chance < high)).any()
    ]
    names = ["Chance of a higher year", "Forecasts", "Mean chance", "Share that were higher"]
    return markdown_table(header, rows) + "\n\n" + markdown_table(names, bins)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["peers", "times", "origins"])
    if (study := parser.parse_args().study) != "origins":
        print(peers_table() if study == "peers" else times_table())
        return
    done = iter(in_parallel(from_origin, ((name, k) for name in NAMES for k in origins(name))))
    print(origin_tables({name: [next(done) for _ in origins(name)] for name in NAMES}))


if __name__ == "__main__":
    main()
