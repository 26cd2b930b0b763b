"""What anyone who reads a fit's maps must be told. The page and the exports all show this."""

import numpy as np

from partopt.analysis.places import area_noun, where
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import overdispersion
from partopt.formatting import counted
from partopt.text.fit_check import misfit

_LEAST_SOUND_RESPONSE = 0.9
_SMALL_COUNT = 3
UNSETTLED = (
    "Independent checks of the clusters disagree, so the thin lines and alternatives are rough. "
    "A longer check may help."
)


def result_warnings(result: DatasetFitRecord) -> list[str]:
    """The faults of the data come before a poor fit, which they often cause."""
    return list(filter(None, [*quick_warnings(result), misfit(result)]))


def quick_warnings(result: DatasetFitRecord) -> list[str]:
    """The most serious first. These need no paths, so they can come with the first maps."""
    of_fit = (outdated_scale(result), overdispersion(result.fit))
    sample = result.fit.posterior
    lesser = (
        UNSETTLED * bool(sample and not sample.settled),
        _small_counts(result),
        exclusion(result),
    )
    return list(filter(None, (*of_fit, *result.dataset.warnings, *lesser)))


def exclusion(result: DatasetFitRecord) -> str:
    if not (rows := result.fit.excluded_rows):
        return ""
    dataset, names = result.dataset, where(result.dataset, rows)
    if len(rows) == 1:
        return f"{names} is excluded. It is dotted, and counts in no total or trend."
    which = f"{counted(len(rows), area_noun(dataset))} ({'in ' * bool(dataset.places)}{names})"
    return f"{which} are excluded. They are dotted, and count in no total or trend."


def outdated_scale(result: DatasetFitRecord) -> str:
    """Fit files of format 1 took every dataset on the paper's scale, whatever its unit."""
    fit = result.fit
    sound = result.transform.knees is not None or result.dataset.paper_scale
    if sound or fit.settings.likelihood_entry.takes_counts:
        return ""
    response = result.transform.response(fit.alpha)[fit.fitted]
    n_flattened = int(np.sum(response < _LEAST_SOUND_RESPONSE))
    if not n_flattened:
        return ""
    return (
        f"The trends of {n_flattened:,} of these {len(response):,} areas are too close to zero: an "
        "earlier PartOpt made this fit, and flattened rates below about 2. Run it again."
    )


def _small_counts(result: DatasetFitRecord) -> str:
    fit = result.fit
    if fit.settings.likelihood_entry.takes_counts or result.counts is None:
        return ""
    typical = float(np.median(np.nanmean(result.counts[fit.fitted], axis=1)))
    if typical >= _SMALL_COUNT or not result.dataset.holds_whole_counts:
        return ""
    return (
        f"Most counts are small: the median area has {typical:.2g} a "
        f"{result.dataset.measure.period}. The negative binomial likelihood, or longer periods, "
        "suit such counts better than the Gaussian."
    )
