"""A fit's alerts and forecast, kept so that the next period's brief need not redo them."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.memo import memoised
from partopt.analysis.monitoring.alerts import Alert, alerts
from partopt.analysis.monitoring.watch import dataset_watch
from partopt.fitting.dataset_fit import DatasetFitRecord, json_form
from partopt.fitting.stage_store import Arrays, kept
from partopt.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Issued:
    alerts: list[Alert]
    forecast: Floats  # (3, N) the mean and the ends of its 95% interval, as the dataset's values


@memoised
def issued(result: DatasetFitRecord) -> Issued:
    fit = result.fit
    values, score = json_form(fit.settings, result.scope), fit.particles[0].log_posterior
    decided_by = ["issued", result.dataset.fingerprint, values, score]
    arrays = kept(fit.stages, fit.inputs, decided_by, lambda: _arrays(result))
    found = [
        Alert(np.flatnonzero(areas), fit.times[periods], *figures.tolist())
        for areas, periods, figures in zip(
            arrays["areas"], arrays["periods"], arrays["figures"], strict=True
        )
    ]
    return Issued(found, arrays["forecast"])


def _arrays(result: DatasetFitRecord) -> Arrays:
    fit, found, ahead = result.fit, alerts(dataset_watch(result)), outlook(result)
    rates = np.array([ahead.mean, ahead.lower, ahead.upper])
    return {
        "areas": np.array([np.isin(np.arange(len(fit.y)), one.areas) for one in found]),
        "periods": np.array([np.isin(fit.times, one.periods) for one in found]),
        "figures": np.array([(one.observed, one.expected, one.p_value) for one in found]),
        "forecast": rates if ahead.events is None else ahead.events,
    }
