"""A fit's particles, alternatives and borders, as plain JSON values for the browser."""

from typing import Any

import numpy as np

from partopt.analysis.comparison.differences import changed_areas
from partopt.analysis.estimates.borders import (
    cluster_lines,
    evidence_lines,
    outliers,
    shared_cluster_chances,
    stretches,
)
from partopt.analysis.estimates.posterior import SIDES, alternative, labels_of, particle_of
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import FitRecord
from partopt.formatting import counted, format_share
from partopt.jobs.request import Request
from partopt.maps.geometry import map_geometry
from partopt.text.borders import borders_finding
from partopt.text.differences import difference_sentences, difference_summary
from partopt.text.wording import rough_share

Payload = dict[str, Any]


def clusterings(result: DatasetFitRecord) -> Payload:
    fit, pairs = result.fit, map_geometry(result.dataset).edge_areas
    sample = fit.posterior
    return {
        "particles": [_particle(fit, index) for index in range(len(fit.particles))],
        "weightRange": _weight_range(fit),
        "alternatives": [
            _particle(fit, index) | {"difference": _difference(result, index, alternative(0))}
            for index in alternatives_of(fit)
        ],
        "sample": sample
        and {
            name: getattr(sample, name) for name in ("effort", "seed", "settled", "given_settings")
        },
        "stretches": [{"side": one.side, "pairs": one.pairs.tolist()} for one in stretches(result)],
        "bordersFinding": borders_finding(result),
        "evidenceId": Request.of(result).evidence_id,
        "marks": {side: marks(result, side) for side in SIDES},
        # By side and edge: how strongly the average draws its thin line.
        "borderWeights": {
            side: cluster_lines(fit, None, side, pairs).round(2).tolist() for side in SIDES
        },
        "differences": differences(result, 0),
    }


def marks(result: DatasetFitRecord, side: str) -> Payload | None:
    """The sure edges, the outliers and the edges around them; None before the fit is sampled."""
    if result.fit.posterior is None:
        return None
    lines = evidence_lines(result, side, map_geometry(result.dataset).edge_areas)
    return {
        "edges": {kind: np.flatnonzero(edges).tolist() for kind, edges in lines.items()},
        "outliers": outliers(result.fit, side),
        "givenSettings": result.fit.posterior.given_settings,
    }


def differences(result: DatasetFitRecord, reference: int) -> list[Payload]:
    return [_difference(result, index, reference) for index in range(len(result.fit.particles))]


def company(result: DatasetFitRecord, area: int) -> Payload:
    """Each area's chance of being in this one's cluster."""
    if area >= len(result.dataset.ids):
        raise InputError(f"area must be from 0 to {len(result.dataset.ids) - 1}; got {area}.")
    chances = {side: shared_cluster_chances(result.fit, side, area) for side in SIDES}
    return {side: np.nan_to_num(values).round(2).tolist() for side, values in chances.items()}


def alternatives_of(fit: FitRecord) -> list[int]:
    return [*map(alternative, range(len(fit.posterior.alternatives) if fit.posterior else 0))]


def _particle(fit: FitRecord, index: int) -> Payload:
    particle = particle_of(fit, index)
    share = f"weight {format_share(particle.weight)}"
    if index < 0:
        share = f"{rough_share(fit, index)} of plausible maps"
    return {
        "share": particle.posterior_share,
        "weight": particle.weight,
        "shareText": share,
        "clusters": f"{particle.n_alpha_clusters} level and "
        f"{counted(particle.n_beta_clusters, 'trend cluster')}",
        "labels": {side: labels_of(fit, index, side).tolist() for side in SIDES},
    }


def _weight_range(fit: FitRecord) -> str:
    """From the best particle's to the last one's, such as "9.7–3.1%"."""
    best, last = (format_share(fit.particles[k].weight) for k in (0, -1))
    return best if best == last else f"{best.removesuffix('%')}–{last}"


def _difference(result: DatasetFitRecord, particle: int, reference: int) -> Payload:
    return {
        **{side: changed_areas(result.fit, particle, reference, side) for side in SIDES},
        "summary": difference_summary(result.fit, particle, reference),
        "sentences": difference_sentences(result, particle, reference),
    }
