"""Fits that differ in one setting: their clusters, errors and shared borders."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from partopt.analysis.comparison.compare import SideComparison, compare_side, on_same_areas
from partopt.analysis.estimates.changes import too_thin
from partopt.analysis.estimates.classes import classify
from partopt.analysis.estimates.posterior import SIDES, labels_of
from partopt.analysis.estimates.spans import matching
from partopt.analysis.forecasting.holdout import line_error
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord, json_form
from partopt.fitting.settings import ALL_SETTINGS
from partopt.model.borders import borders
from partopt.numerics.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class SweepRun:
    result: DatasetFitRecord  # it reports the same change as the fit on show
    sides: dict[str, SideComparison]  # its best particle against that of the fit on show
    n_rising: int | None  # None where there are too few events to tell
    held_out_rmse: float | None  # of the model's line; None where no period was held out
    checked: DatasetFitRecord  # the fit that has that error: this one, or its backtest


def varied_settings(runs: Sequence[DatasetFitRecord]) -> list[str]:
    forms = [json_form(run.fit.settings, run.scope) for run in runs]
    return [name for name in ALL_SETTINGS if any(form[name] != forms[0][name] for form in forms)]


def summarise_sweep(
    shown: DatasetFitRecord,
    results: Sequence[DatasetFitRecord],
    backtests: Sequence[DatasetFitRecord | None] = (),
) -> list[SweepRun]:
    """A fit of all the periods takes its error from its backtest, which lacks the last period."""
    if not all(on_same_areas(result.dataset, shown.dataset) for result in results):
        raise InputError("The fits of a sweep must be of the same areas as the fit exported.")
    runs = []
    for result, backtest in zip_longest(results, backtests):
        run, checked = matching(result, shown), backtest or result
        # Only some runs have a sample, so every error is that of the particles' average.
        checked = replace(checked, fit=replace(checked.fit, posterior=None))
        sides = {side: compare_side(run, shown, side) for side in SIDES}
        rising = None if too_thin(run) else int(np.sum(classify(run).direction > 0))
        runs.append(SweepRun(run, sides, rising, line_error(checked), checked))
    return runs


def border_shares(results: Sequence[DatasetFitRecord], side: str, pairs: Ints) -> Floats:
    """For each pair of areas, the share of fits whose best particle has a border there."""
    if len({result.dataset.ids for result in results}) != 1:
        raise InputError("A sweep needs at least one fit, and the same areas in all of them.")
    found = [borders(labels_of(result.fit, 0, side), pairs) for result in results]
    return np.asarray(np.mean(found, axis=0))
