"""Fits that differ in one setting: their numbers of clusters, errors and shared borders."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from partopt.analysis.estimates.posterior import labels_of
from partopt.analysis.forecasting.holdout import line_error
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord, json_form
from partopt.fitting.setting_types import Number, checked_choice
from partopt.fitting.settings import ALL_SETTINGS, SETTINGS
from partopt.model.borders import borders
from partopt.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Sweep:
    title: str
    varies: tuple[str, ...]  # the settings that take each value
    suggested: tuple[float, ...]


SWEEPS = {
    name: Sweep(setting.title, (name,), setting.sweep)
    for name, setting in SETTINGS.items()
    if isinstance(setting, Number) and setting.sweep
} | {"detail": Sweep("Detail", ("level_detail", "trend_detail"), (0.25, 0.5, 1, 2, 4))}


@dataclass(frozen=True)
class SweepPoint:
    value: float
    level_clusters: int
    trend_clusters: int
    held_out_rmse: float | None  # of the model's line; None where no period was held out


def sweep_of(name: object) -> Sweep:
    return SWEEPS[checked_choice("The setting to sweep", name, SWEEPS)]


def varied_settings(runs: Sequence[DatasetFitRecord]) -> list[str]:
    forms = [json_form(run.fit.settings, run.scope) for run in runs]
    return [name for name in ALL_SETTINGS if any(form[name] != forms[0][name] for form in forms)]


def summarise_sweep(
    results: Sequence[DatasetFitRecord],
    name: str,
    backtests: Sequence[DatasetFitRecord | None] = (),
) -> list[SweepPoint]:
    """A point for each fit's best particle, in the order of the setting's values.

    A fit of all the periods takes its error from its backtest: the same fit without the last one.
    """
    varied = sweep_of(name).varies[0]
    points = [
        SweepPoint(
            result.fit.rho if varied == "rho" else getattr(result.fit.settings, varied),
            result.fit.particles[0].n_alpha_clusters,
            result.fit.particles[0].n_beta_clusters,
            line_error(backtest or result),
        )
        for result, backtest in zip_longest(results, backtests)
    ]
    return sorted(points, key=lambda point: point.value)


def border_shares(results: Sequence[DatasetFitRecord], side: str, pairs: Ints) -> Floats:
    """For each pair of areas, the share of fits whose best particle has a border there."""
    if len({result.dataset.ids for result in results}) != 1:
        raise InputError("A sweep needs at least one fit, and the same areas in all of them.")
    found = [borders(labels_of(result.fit, 0, side), pairs) for result in results]
    return np.asarray(np.mean(found, axis=0))
