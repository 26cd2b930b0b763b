"""The models' errors and coverage on cells that they did not see, with the recommended one in bold.

A tenth of the cells are hidden at random. The error is the root mean Poisson deviance of the
predicted counts, as a share of the paper's model's.
"""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import xlogy

from benchmarks.parallel import in_parallel
from benchmarks.real import BUILT_IN, FILES, real_dataset
from partopt.analysis.estimates.paths import path
from partopt.analysis.estimates.posterior import combination
from partopt.analysis.estimates.units import Z_95, units_of
from partopt.datasets.dataset import Dataset
from partopt.fitting.dataset_fit import advice_for, fit_dataset, scope_of
from partopt.fitting.settings import Settings
from partopt.model.coefficients import design_of
from partopt.model.predictive import CountLaw
from partopt.numerics.arrays import Floats
from partopt.reproduce.runs import markdown_table

_COUNTS = {"likelihood": "negative_binomial", "period_effects": False, "degree": 1, "drift": False}
MODELS: dict[str, dict[str, Any]] = {
    "Paper": {},
    "Negative binomial": _COUNTS,
    "With period effects": _COUNTS | {"period_effects": True},
    "And curves": _COUNTS | {"period_effects": True, "degree": 2},
    "Or drift": _COUNTS | {"period_effects": True, "drift": True},
}


def predicted_counts(dataset: Dataset, model: dict[str, Any]) -> Floats:
    """(3, N, T): the prediction and its 95% interval."""
    result = fit_dataset(dataset, Settings(effort="quick", n_particles=1, **model))
    fit, mean = result.fit, result.fit.predict(dataset.times)
    variance = combination(fit, 0, design_of(fit.settings.coefficients, fit.times)).sd ** 2
    if fit.settings.drift:
        found = path(fit)
        mean, variance = found.mean, (np.log(found.upper / found.mean) / Z_95) ** 2
    if fit.dispersion:
        size = 1 / (np.expm1(variance) + 1 / fit.dispersion)
        return np.array([mean, *CountLaw(mean, size).interval()])
    reach = Z_95 * np.sqrt(variance + fit.particles[0].sigma2)
    rates = [units_of(result).rates(mean + side * reach) for side in (0, -1, 1)]
    return np.asarray(rates * dataset.exposures)


def case_row(name: str, seed: int) -> list[str]:
    whole = real_dataset(name)
    hidden = np.random.default_rng(seed).random(whole.values.shape) < 0.1
    dataset = replace(
        whole,
        values=np.where(hidden, np.nan, whole.values),
        default_periods=(whole.periods[0], whole.periods[-1]),
    )
    predictions = {model: predicted_counts(dataset, MODELS[model]) for model in MODELS}
    scored = hidden & np.isfinite(whole.values) & np.isfinite(predictions["Paper"][0])
    actual = whole.values[scored]
    busyness = np.broadcast_to(np.nansum(dataset.values, axis=1)[:, None], scored.shape)[scored]
    quietest, *_, busiest = np.array_split(np.argsort(busyness, kind="stable"), 4)
    advised, cells, errors = advice_for(dataset, scope_of(dataset)).settings, [], []
    for prediction in predictions.values():
        mean, lower, upper = prediction[:, scored]
        mean = mean.clip(0.01)
        errors.append(np.sqrt(np.mean(xlogy(actual, actual / mean) - actual + mean)))
        held = 100 * ((lower - 1e-9 <= actual) & (actual <= upper + 1e-9))
        coverage = f"{held[quietest].mean():.0f}, {held[busiest].mean():.0f}"
        cells.append(f"{errors[-1] / errors[0]:.2f} ({coverage})")
    marks = ["**" * (model == advised) for model in MODELS.values()]
    return [name, *(f"{mark}{cell}{mark}" for mark, cell in zip(marks, cells, strict=True))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="Chooses the hidden cells.")
    seed = parser.parse_args().seed
    rows = in_parallel(case_row, ((name, seed) for name in BUILT_IN | FILES))
    print(markdown_table(["Data", *MODELS], rows))


if __name__ == "__main__":
    main()
