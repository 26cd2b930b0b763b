"""Forecasts of Philadelphia's tracts for 2016, 2017 and 2018, each from the years before it."""

import argparse
from dataclasses import dataclass
from itertools import product

import numpy as np

from benchmarks.parallel import in_parallel
from partopt.analysis.forecasting.forecast import forecast
from partopt.analysis.forecasting.holdout import FORECAST, LEAST_SQUARES, held_out
from partopt.datasets.catalogue import load_dataset
from partopt.fitting.dataset_fit import fit_dataset, scope_of
from partopt.fitting.settings import Settings
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.reproduce.runs import markdown_table

DATASETS = {"violent": "philadelphia", "theft": "philadelphia-theft"}
YEARS = (2016, 2017, 2018)


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    errors: dict[str, float]
    quartile: Ints  # of each tract's mean count in the fitted years
    covered: Bools


def run_case(crime: str, year: int, effort: str) -> Case:
    dataset = load_dataset(DATASETS[crime])
    scope = scope_of(dataset, ("2006", str(year - 1)))
    result = fit_dataset(dataset, Settings(effort=effort), scope)
    counts = dataset.values[:, scope.columns(dataset)]
    actual = dataset.y[:, dataset.periods.index(str(year))]
    learned = forecast(result.fit, counts)
    check = held_out(result)
    assert check is not None
    mean_count = counts.mean(axis=1)
    return Case(
        f"{crime} {year}",
        {score.method: score.rmse for score in check.scores},
        np.digitize(mean_count, np.quantile(mean_count, [0.25, 0.5, 0.75])),
        (learned.lower <= actual) & (actual <= learned.upper),
    )


def run_cases(effort: str) -> list[Case]:
    return [run_case(crime, year, effort) for crime in DATASETS for year in YEARS]


def mean_ratio(cases: list[Case], method: str = FORECAST) -> float:
    return float(np.mean([case.errors[method] / case.errors[LEAST_SQUARES] for case in cases]))


def pooled_coverage(cases: list[Case]) -> Floats:
    quartile = np.concatenate([case.quartile for case in cases])
    covered = np.concatenate([case.covered for case in cases])
    return np.bincount(quartile, covered) / np.bincount(quartile)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effort", default="default")
    cases = in_parallel(run_case, product(DATASETS, YEARS, [parser.parse_args().effort]))
    errors = [
        [
            method,
            *(f"{case.errors[method]:.4f}" for case in cases),
            f"{mean_ratio(cases, method):.3f}",
        ]
        for method in cases[0].errors
    ]
    names = [case.name.capitalize() for case in cases]
    print(markdown_table(["RMSE of y", *names, "Mean ratio to least squares"], errors), end="\n\n")
    coverage = [["Forecast", *(f"{share:.1%}" for share in pooled_coverage(cases))]]
    quarters = ("Quietest quarter of tracts", "Second", "Third", "Busiest")
    print(markdown_table(["Inside the 95% interval, six cases pooled", *quarters], coverage))


if __name__ == "__main__":
    main()
