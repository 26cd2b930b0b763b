"""The scan for lasting steps in the whole map's path."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy.special import stdtr

from partopt.analysis.monitoring.step_dates import Found, lasting, possible_dates
from partopt.model.map_path import MapPath
from partopt.model.steps import map_steps, step_terms

# Both were set on simulated walks. In a long series a few steps can mimic a slow walk.
_LEVEL, _LEVEL_IF_LONG, _LONG = 0.03, 0.01, 36
_KEPT = 0.6  # a step with a p-value up to this is allowed for, though it is not reported
_MOST_STEPS = 4


def scan_map(path: MapPath) -> list[Found]:
    """Take the best dates in turn, then drop the weakest until all that are left are likely.

    Two steps would each hide the other if they were tested one at a time.
    """
    passing, seen = lasting(path.times) - 1, path.weights > 0
    possible = [t for t in possible_dates(path.times) if seen[t] and seen[:t].sum() > passing]
    fit_with, freedom = cache(partial(map_steps, path)), int(seen.sum()) - 2
    dates: tuple[int, ...] = ()

    def p_value(date: int) -> float:
        """By the likelihood ratio, each model with its own variances, read as Student's t.
        The bound is over the dates, and over how many steps there are.
        """
        others = tuple(one for one in dates if one != date)
        gain = max(fit_with(dates).log_likelihood - fit_with(others).log_likelihood, 0)
        left = freedom - len(dates)
        t = np.sqrt(left * np.expm1(min(2 * gain / seen.sum(), 50)))
        return float(2 * len(possible) * _MOST_STEPS * stdtr(left, -t))

    while len(dates) < min(_MOST_STEPS, freedom // 5 + (freedom > 3)):
        rest = fit_with(dates).rest
        score, information = step_terms(rest.filter, rest.values)[:, 0].T
        scores = np.abs(score) / np.sqrt(information.clip(1e-300))
        free = [t for t in possible if all(abs(t - date) > passing for date in dates)]
        # A surge in the last periods scores highest at its own date, which is too recent to judge.
        too_recent = scores[len(seen) - passing :].max()
        order = sorted(
            (t for t in free if scores[t] > max(2, too_recent * (t + 2 * passing >= len(seen)))),
            key=lambda t: -scores[t],
        )
        if (date := next((t for t in order if _lasts(rest, t, passing)), None)) is None:
            break
        dates += (date,)
    while dates and p_value(weakest := max(dates, key=p_value)) > _KEPT:
        dates = tuple(one for one in dates if one != weakest)
    rows = zip(dates, fit_with(dates).sizes.tolist(), fit_with(dates).sds.tolist(), strict=True)
    found = [Found([], date, size, sd, p_value(date)) for date, size, sd in rows]
    return [
        one for one in found if one.p_value <= (_LEVEL if len(seen) < _LONG else _LEVEL_IF_LONG)
    ]


def _lasts(path: MapPath, date: int, passing: int) -> bool:
    index, sizes = np.arange(len(path.times)), []
    for side in (np.s_[:0], np.s_[date : date + passing], np.s_[date - passing : date]):
        weights = path.weights.copy()
        weights[side] = 0
        solved = replace(path, weights=weights).filter.smoothed((index >= date).astype(float))[0][0]
        sizes.append(solved @ path.values / max(solved[date:].sum(), 1e-300))
    return bool(min(sizes[1:] / sizes[0]) >= 0.5)
