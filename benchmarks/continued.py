"""Fits that go on from month to month for as long as they may, beside fits from the start."""

import numpy as np

from benchmarks.parallel import in_parallel
from benchmarks.series import NAMES, series_of
from partopt.analysis.forecasting.forecast import forecast
from partopt.fitting.presets import with_recommended
from partopt.fitting.recommendation import recommendation
from partopt.fitting.records import FitRecord
from partopt.fitting.run import run_fit
from partopt.fitting.settings import Settings
from partopt.numerics.graph import adjacency_from_pairs
from partopt.reproduce.runs import markdown_table

_MONTHS = 11


def compared(name: str) -> list[str]:
    series = series_of(name)
    y, times, n_areas = series.counts, series.times, len(series.counts)
    adjacency = adjacency_from_pairs(series.pairs, n_areas)
    settings = Settings(**with_recommended({}, recommendation(y, times, np.ones(n_areas))))

    def fit(end: int, earlier: FitRecord | None) -> FitRecord:
        return run_fit(y[:, :end], adjacency, settings, times=times[:end], earlier=earlier)

    n_added = min(_MONTHS, len(times) // _MONTHS)
    continued = fit(len(times) - n_added, None)
    for end in range(len(times) - n_added + 1, len(times) + 1):
        continued = fit(end, continued)
    assert continued.learned_periods == len(times) - n_added
    fresh = fit(len(times), None)
    pair, best = (continued, fresh), fresh.particles[0]
    gaps = [
        np.abs(continued.alpha - fresh.alpha) / best.alpha_sd,
        np.abs(continued.beta - fresh.beta) / best.beta_sd,
        100 * np.abs(forecast(continued).mean / forecast(fresh).mean - 1),
    ]
    clusters = " / ".join(str(one.particles[0].n_alpha_clusters) for one in pair)
    cells = [f"{one.mean():.2f} ({one.max():.2f})" for one in gaps]
    return [name, str(n_added), clusters, *cells]


if __name__ == "__main__":
    monthly = [name for name in NAMES if series_of(name).per_year == 12]
    header = ["Mean (largest) difference", "Months", "Level clusters: continued / fresh"]
    header += ["Level, in sd", "Trend, in sd", "Forecast, in %"]
    print(markdown_table(header, in_parallel(compared, zip(monthly))))
