"""The small chart beside the finding, as plain JSON values. `map_series.js` draws it."""

import numpy as np

from partopt.analysis.estimates.spans import span_of
from partopt.analysis.estimates.totals import map_total
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_number
from partopt.numerics.arrays import Floats
from partopt.server.clusterings import Payload

_COUNTED_KINDS = ("per_sq_mile", "per_sq_km")  # for the others, the finding is about the rate
_LEAST_RANGE = 0.1  # of the largest value, so that a flat series looks flat


def map_series(result: DatasetFitRecord) -> Payload:
    """The whole map in each fitted period. Positions run from 0 to 1, and None is a gap."""
    total, measure = map_total(result), result.dataset.measure
    columns, span = result.scope.columns(result.dataset), span_of(result)
    values, unit = total.observed[columns], measure.unit
    if measure.kind in _COUNTED_KINDS:
        values, unit = values * total.exposure[columns], f"{measure.events} a {measure.period}"
    times = result.fit.times
    across = ((times - times[0]) / np.ptp(times)).round(4).tolist()
    return {
        "title": f"{'Whole map' if measure.has_counts else 'Mean of areas'}: {unit}",
        "periods": result.periods,
        "texts": [format_number(value) for value in values.tolist()],
        "across": across,
        "up": [None if np.isnan(one) else round(one, 4) for one in _heights(values).tolist()],
        "chosen": [across[span.columns(span.first).start], across[span.last]],
    }


def _heights(values: Floats) -> Floats:
    known = values[np.isfinite(values)]
    if not known.any():
        return 0 * values
    reach = max(np.ptp(known), _LEAST_RANGE * np.abs(known).max())
    return np.asarray(0.5 + (values - (known.min() + known.max()) / 2) / reach)
