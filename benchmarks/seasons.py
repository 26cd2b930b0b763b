"""Forecasts one month ahead over the last twelve months of Rio's and London's files."""

import argparse

import numpy as np
from rich.console import Console
from rich.table import Table

from benchmarks.real import FILES, real_dataset
from partopt.analysis.holdout import rmse
from partopt.analysis.outlook import outlook
from partopt.fitting.dataset_fit import fit_dataset, scope_of
from partopt.fitting.settings import Settings

MODELS = {
    "negative binomial": {"likelihood": "negative_binomial", "period_effects": True},
    "Gaussian": {},
}


def case_row(name: str, model: str, skipped: int) -> list[str]:
    dataset = real_dataset(name)
    settings = Settings.from_dict({"effort": "quick", "n_particles": 1, **MODELS[model]})
    end = len(dataset.periods) - skipped
    rows = []
    for column in range(end - 12, end):
        scope = scope_of(dataset, (dataset.periods[0], dataset.periods[column - 1]))
        events = outlook(fit_dataset(dataset, settings, scope)).events
        assert events is not None
        year = dataset.values[:, column - 12 : column]
        rows.append([dataset.values[:, column], *events, year[:, 0], year.mean(axis=1)])
    table = np.hstack(rows)
    actual, mean, lower, upper, *rivals = table[:, np.isfinite(table).all(axis=0)]
    errors = (f"{rmse(actual - guess):.2f}" for guess in (mean, *rivals))
    held = np.mean((lower - 1e-9 <= actual) & (actual <= upper + 1e-9))
    return [name, model, *errors, f"{held:.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--skip", type=int, default=0, help="Months to leave off the end.")
    skipped = parser.parse_args().skip
    heads = ("RMSE in events", "Same month last year", "Mean of 12 months", "In 95% interval")
    table = Table("Series", "Model", *heads)
    for name in FILES:
        for model in MODELS if name.startswith(("Rio", "London boroughs")) else ():
            table.add_row(*case_row(name, model, skipped))
    Console(width=140).print(table)


if __name__ == "__main__":
    main()
