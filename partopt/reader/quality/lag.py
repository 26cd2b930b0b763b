"""Finding last periods that are low because their reports are still coming in."""

import numpy as np
import pandas as pd

from partopt.numerics.arrays import Floats

_CLEAR_Z, _LOW_Z = 4.5, 2.0
_HIGHEST_SHARE = 0.8  # of the total expected, in the last period
_FEWEST_ERRORS = 5


def find_lag(totals: Floats, per_year: int) -> tuple[int, Floats] | None:
    """Where the low periods start, and each one's share of the total that was expected."""
    known = np.flatnonzero(np.isfinite(totals))
    if per_year == 1 or len(known) < 8:
        return None
    logs = pd.Series(np.log(totals[: known[-1] + 1] + 0.5))
    recent = per_year // 4
    # The level, or its change on the year before: whichever has been the easier to foresee.
    tried = [_surprises(one, per_year, recent) for one in (logs, logs.diff(per_year))]
    usable = [one for one in tried if one and np.isfinite(one[1][-1])]
    if not usable:
        return None
    spread, surprises = min(usable, key=lambda one: one[0])
    poisson = float(np.exp((surprises[-1] - logs.iloc[-1]) / 2))  # at the total that was expected
    spread = max(spread, poisson, 0.02)
    if surprises[-1] > min(-_CLEAR_Z * spread, np.log(_HIGHEST_SHARE)):
        return None
    year_on_year = logs.diff(per_year).to_numpy()
    before = year_on_year[-per_year:-recent]
    if np.isfinite(before).any() and year_on_year[-1] - np.nanmedian(before) > surprises[-1] / 2:
        return None  # it was as low a year earlier
    n_low = int(np.argmin(surprises[::-1] < -_LOW_Z * spread))
    if not 0 < n_low <= per_year // 2 or surprises[-1] > surprises[-n_low:].min() + _LOW_Z * spread:
        return None
    return len(logs) - n_low, np.exp(surprises[-n_low:])


def _surprises(series: pd.Series, per_year: int, recent: int) -> tuple[float, Floats] | None:
    """How far such a series usually strays from its earlier level, and how far it has now."""
    level = series.rolling(per_year, min_periods=max(recent, 3)).median().shift(recent)
    errors = (series - level).iloc[:-recent].dropna().iloc[-4 * per_year :]
    if len(errors) < _FEWEST_ERRORS:
        return None
    bias = errors.median()
    # Few errors understate the spread.
    spread = 1.25 * (errors - bias).abs().mean() * (1 + 2 / len(errors))
    return float(spread), (series - level.iloc[-1] - bias).to_numpy()
