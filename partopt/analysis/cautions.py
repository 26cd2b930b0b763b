"""What anyone who reads a fit's maps must be told. The page and the exports all show this."""

import numpy as np

from partopt.fitting.dataset_fit import DatasetFitRecord

_LEAST_SOUND_RESPONSE = 0.9


def result_warnings(result: DatasetFitRecord) -> list[str]:
    """The most serious first."""
    return [*filter(None, [outdated_scale(result)]), *result.dataset.warnings]


def outdated_scale(result: DatasetFitRecord) -> str:
    """Fit files of format 1 took every dataset on the paper's scale, whatever its unit."""
    fit = result.fit
    sound = result.transform.knees is not None or result.dataset.paper_scale
    if sound or fit.settings.likelihood_entry.takes_counts:
        return ""
    response = result.transform.response(fit.alpha)[~fit.left_out]
    n_flattened = int(np.sum(response < _LEAST_SOUND_RESPONSE))
    if not n_flattened:
        return ""
    return (
        f"The trends of {n_flattened:,} of these {len(response):,} areas are too close to zero: an "
        "earlier PartOpt made this fit, and flattened rates below about 2. Run it again."
    )
