"""A dataset's answers as data frames, by id and period label."""

from collections.abc import Sequence

import numpy as np
from pandas import DataFrame, Index, MultiIndex

from partopt.analysis.estimates.changes import chosen_change, path_rates
from partopt.analysis.estimates.paths import residuals
from partopt.analysis.forecasting.outlook import outlooks
from partopt.errors import InputError
from partopt.exports.clusters import cluster_columns
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.numerics.arrays import Floats


def change_frame(result: DatasetFitRecord) -> DataFrame:
    found = chosen_change(result)
    columns = {name: getattr(found, name) for name in ("ratio", "lower", "upper", "chance_up")}
    return DataFrame(columns, Index(result.dataset.ids, name="id"))


def path_frame(result: DatasetFitRecord) -> DataFrame:
    return _with_interval(result, result.periods, path_rates(result))


def residual_frame(result: DatasetFitRecord) -> DataFrame:
    ids, periods = Index(result.dataset.ids, name="id"), Index(result.periods, name="period")
    return DataFrame(residuals(result.fit, result.counts), ids, periods)


def forecast_frame(result: DatasetFitRecord, horizon: int) -> DataFrame:
    ahead = outlooks(result, horizon)
    rates = np.stack([[one.mean, one.lower, one.upper] for one in ahead], axis=-1)
    return _with_interval(result, [one.period for one in ahead], rates)


def border_frame(result: DatasetFitRecord) -> DataFrame:
    if (sample := result.fit.posterior) is None:
        raise InputError("The borders have not been checked. Use result.sampled().borders.")
    ids = np.array(result.dataset.ids, object)[sample.pairs]
    names = ("sure_level", "sure_trend", "level_border", "trend_border")
    index = MultiIndex.from_arrays(list(ids.T), names=["id", "neighbour"])
    return DataFrame({name: getattr(sample, name) for name in names}, index)


def cluster_frame(result: DatasetFitRecord, particle: int | None) -> DataFrame:
    return DataFrame(cluster_columns(result, particle)).astype({"size": float, "events": float})


def _with_interval(result: DatasetFitRecord, periods: Sequence[str], rates: Floats) -> DataFrame:
    index = MultiIndex.from_product([result.dataset.ids, periods], names=["id", "period"])
    return DataFrame(rates.reshape(3, -1).T, index, ["mean", "lower", "upper"])
