"""The names of fits in files of versions 1 and 2, which do not record one.

This is the rule by which the page named them, with the recommendation of that time. It is a copy
on purpose: it must stay as it is when the recommendation improves.
"""

from typing import Any

import numpy as np

from partopt.fitting.dataset_fit import DatasetFitRecord, json_form
from partopt.fitting.presets import PAPER, RECOMMENDED, Preset, paper
from partopt.model.coefficients import COEFFICIENTS, design_of
from partopt.model.lines import own_lines

_PAPER = {"prior": "ewens", "likelihood": "gaussian", "period_effects": False, "degree": 1}
_PAPER_LACKS = {"shared_partition": False, "covariates": []}
_REASON = "An earlier PartOpt recommended this model. Press Recommended to run today's."


def old_preset(result: DatasetFitRecord) -> Preset | None:
    values = json_form(result.fit.settings, result.scope)
    if (preset := Preset(PAPER, _PAPER | _PAPER_LACKS, paper().reasons)).describes(values):
        return preset
    preset = Preset(RECOMMENDED, _recommended(result), {"prior": _REASON})
    return preset if preset.describes(values) else None


def _recommended(result: DatasetFitRecord) -> dict[str, Any]:
    dataset, times, n = result.dataset, result.fit.times, len(result.fit.times)
    y = dataset.y[:, result.scope.columns(dataset)]
    residuals = y - own_lines(y, times).at(times)
    spare = np.maximum(np.isfinite(residuals).sum(axis=1, keepdims=True) - 2, 1)
    noise = np.sqrt(np.nansum(residuals**2, axis=1, keepdims=True) / spare)
    scores = residuals / np.where(noise > 1e-9, noise, np.nan)
    seen = np.isfinite(scores)
    swings = np.sum(np.nansum(scores, axis=0) ** 2 / np.maximum(seen.sum(axis=0), 1)) / (n - 2)
    filled = np.nan_to_num(scores[seen.any(axis=1)])
    local = filled - filled.sum(axis=0) / max(len(filled), 1)
    bends = np.sum((local @ design_of(COEFFICIENTS[2:3], times)[0]) ** 2) / (n - 1)
    threshold = max(1.3, 1 + 2 * np.sqrt(2 / max(len(filled), 1))) * np.sum(local**2) / (n - 2)
    return {
        "prior": "border",
        "likelihood": "negative_binomial" if dataset.holds_whole_counts else "gaussian",
        "period_effects": bool(n >= 4 and swings >= 3),
        "degree": 2 if n >= 8 and bends > threshold else 1,
    }
