"""Forecasts one month ahead over the last twelve months of Rio's and London's files."""

import argparse
from itertools import product

import numpy as np

from benchmarks.parallel import in_parallel
from benchmarks.real import FILES, real_dataset
from partopt.analysis.forecasting.holdout import rmse
from partopt.analysis.forecasting.outlook import outlook
from partopt.fitting.dataset_fit import fit_dataset, scope_of
from partopt.fitting.settings import Settings
from partopt.numerics.arrays import Floats
from partopt.reproduce.runs import markdown_table

MODELS = {
    "Negative binomial": {"likelihood": "negative_binomial", "period_effects": True},
    "Gaussian": {},
}


def month_ahead(name: str, model: str, months_back: int) -> Floats:
    """(6, N): the count, its forecast and interval, and the two simple rules."""
    dataset = real_dataset(name)
    settings = Settings.from_dict({"effort": "quick", "n_particles": 1, **MODELS[model]})
    column = len(dataset.periods) - months_back
    scope = scope_of(dataset, (dataset.periods[0], dataset.periods[column - 1]))
    events = outlook(fit_dataset(dataset, settings, scope)).events
    assert events is not None
    year = dataset.values[:, column - 12 : column]
    return np.array([dataset.values[:, column], *events, year[:, 0], year.mean(axis=1)])


def series_row(name: str, months: dict[str, list[Floats]]) -> list[str]:
    cells = []
    for model in MODELS:
        table = np.hstack(months[model])
        actual, mean, lower, upper, *rivals = table[:, np.isfinite(table).all(axis=0)]
        held = np.mean((lower - 1e-9 <= actual) & (actual <= upper + 1e-9))
        cells.append(f"{_error(actual - mean)} ({held:.1%})")
    return [name, *cells, *(_error(actual - guess) for guess in rivals)]


def _error(errors: Floats) -> str:
    return f"{rmse(errors):.{2 if rmse(errors) < 10 else 1}f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--skip", type=int, default=0, help="Months to leave off the end.")
    skipped = parser.parse_args().skip
    names = [name for name in FILES if name.startswith(("Rio", "London boroughs"))]
    back = range(skipped + 12, skipped, -1)
    done = iter(in_parallel(month_ahead, product(names, MODELS, back)))
    rows = [
        series_row(name, {model: [next(done) for _ in back] for model in MODELS}) for name in names
    ]
    rules = ("Same month last year", "Mean of the last 12 months")
    print(markdown_table(["RMSE in events (inside the 95% interval)", *MODELS, *rules], rows))


if __name__ == "__main__":
    main()
