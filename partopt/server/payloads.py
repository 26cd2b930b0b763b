"""What the browser needs to paint the maps by itself, as plain JSON values.

Lists over particles start with the weighted average, so particle k has position k + 1. The
alternatives follow the particles.
"""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from partopt.analysis.comparison.compare import changes_from
from partopt.analysis.comparison.differences import difference
from partopt.analysis.comparison.sweep import border_shares
from partopt.analysis.estimates.borders import (
    border_strengths,
    drawn_borders,
    shared_cluster_chances,
    stretches,
)
from partopt.analysis.estimates.posterior import SIDES, alternative, labels_of, particle_of
from partopt.analysis.places import area_titles, place_labels
from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord, Scope
from partopt.fitting.progress import Preview
from partopt.fitting.records import FitRecord
from partopt.formatting import format_share, number_texts
from partopt.maps import layers
from partopt.maps.geometry import map_geometry
from partopt.maps.panels import Panel, hatched_areas, preview_layer, unfitted_layer
from partopt.maps.scales import NO_DATA_COLOUR
from partopt.maps.view import Bounds
from partopt.numerics.arrays import Floats, Ints
from partopt.text.cautions import outdated_scale, result_warnings
from partopt.text.findings import lead, named_places
from partopt.text.wording import rough_share

Payload = dict[str, Any]

# Servers and browsers cache payloads under this number: raise it when their content changes.
VERSION = 6
_SHADES = 256
_POLE = 85
_STEPS_ACROSS = 1_000_000  # a step is well under a pixel at the deepest zoom
_VALUES_PER_BATCH = 25_000


def geometry_key(dataset: Dataset) -> str:
    """The dataset's fingerprint leaves out the names of places, which the page shows."""
    places = hashlib.sha256("\n".join(dataset.places).encode()).hexdigest()[:8]
    return f"{dataset.fingerprint}-{places}-{VERSION}"


def geometry(dataset: Dataset) -> Payload:
    shapes = map_geometry(dataset)
    polygons, areas = shapely.get_parts(shapes.shapes, return_index=True)
    rings = shapely.get_rings(polygons)
    corners, lengths = shapely.get_coordinates(rings), shapely.get_num_coordinates(rings)
    return {
        "polygons": {
            "areas": areas.tolist(),
            "holes": shapely.get_num_interior_rings(polygons).tolist(),
            "rings": _packed(corners, lengths.tolist(), shapes.bounds),
        },
        "edges": {
            "areas": shapes.edge_areas.tolist(),
            "lines": _packed(
                np.concatenate(shapes.edges), [*map(len, shapes.edges)], shapes.bounds
            ),
        },
        "bounds": shapes.bounds,
        "ids": dataset.ids,
        "names": area_titles(dataset),
        "places": [(one.name, one.longitude, one.latitude) for one in place_labels(dataset)],
        "periods": dataset.periods,
    }


def particles(result: DatasetFitRecord) -> Payload:
    fit, pairs = result.fit, map_geometry(result.dataset).edge_areas
    sample = fit.posterior
    return {
        "particles": [_particle(fit, index) for index in range(len(fit.particles))],
        "alternatives": [
            _particle(fit, index) | {"difference": _difference(result, index, alternative(0))}
            for index in _alternatives(fit)
        ],
        "sample": sample
        and {"effort": sample.effort, "seed": sample.seed, "settled": sample.settled},
        "stretches": [
            {"side": one.side, "pairs": one.pairs.tolist()}
            for one in (stretches(result) if sample else ())
        ],
        # By side and edge: how strongly the average draws it, and a particle that has it.
        "borderWeights": {
            side: drawn_borders(fit, None, side, pairs).round(2).tolist() for side in SIDES
        },
        "borderStrengths": {
            side: border_strengths(fit, side, pairs).round(2).tolist() for side in SIDES
        },
        "differences": differences(result, 0),
        "incomplete": hatched_areas(fit).tolist(),
        "lead": lead(result),
        "namedPlaces": named_places(result),
        # The layer that shows the trends by which the finding and the table rank the areas.
        "rankedLayer": "current" if fit.settings.degree > 1 else layers.DEFAULT_LAYER,
        "warnings": result_warnings(result),
        "outdated": bool(outdated_scale(result)),
        "lastPeriod": result.periods[-1],
        "worthSearching": not fit.diagnostics.runs_agree and fit.settings.effort != "thorough",
        "batch": _batch_size(result),
    }


def differences(result: DatasetFitRecord, reference: int) -> list[Payload]:
    return [_difference(result, index, reference) for index in range(len(result.fit.particles))]


def company(result: DatasetFitRecord, area: int) -> Payload:
    """Each area's chance of being in this one's cluster."""
    if area >= len(result.dataset.ids):
        raise InputError(f"area must be from 0 to {len(result.dataset.ids) - 1}; got {area}.")
    chances = {side: shared_cluster_chances(result.fit, side, area) for side in SIDES}
    return {side: np.nan_to_num(values).round(2).tolist() for side, values in chances.items()}


def layer(result: DatasetFitRecord, name: str, period: str | None, batch: int) -> Payload:
    """One layer for a batch of particles; a city's tracts need only one batch."""
    size = _batch_size(result)
    everything = [None, *range(len(result.fit.particles)), *_alternatives(result.fit)]
    chosen = everything[batch * size : (batch + 1) * size] or [None]
    drawn = [layers.layer(result, name, particle, period) for particle in chosen]
    return {side: _panels([getattr(each, side) for each in drawn]) for side in SIDES}


def sketch(dataset: Dataset, scope: Scope, preview: Preview | None, likelihood: str) -> Payload:
    """The maps before a fit has finished: the best so far or, failing that, least squares."""
    if preview is None:
        plain = unfitted_layer(dataset, scope)
        return {side: {"panel": _panels([getattr(plain, side)])} for side in SIDES}
    best = preview_layer(dataset, scope, preview, likelihood)
    return {
        "level": still(best.level, preview.alpha_labels),
        "trend": still(best.trend, preview.beta_labels),
    }


def side_by_side(fits: Sequence[DatasetFitRecord], titles: Sequence[str], side: str) -> Payload:
    """One side of two fits' best particles, the first on the left map."""
    maps = {}
    for place, result, title in zip(SIDES, fits, titles, strict=True):
        one = still(getattr(layers.layer(result), side), labels_of(result.fit, 0, side))
        one["panel"]["title"] += f", {title}"
        pairs = map_geometry(result.dataset).edge_areas
        maps[place] = one | {"weights": drawn_borders(result.fit, 0, side, pairs).round(2).tolist()}
    return maps


def changed_borders(shown: DatasetFitRecord, other: DatasetFitRecord) -> Payload:
    """The edges that the fit on show has kept, gained and lost, coming from the other."""
    pairs = map_geometry(shown.dataset).edge_areas
    changes = {side: changes_from(other, shown, side, pairs) for side in SIDES}
    return {
        side: {"changes": {kind: np.flatnonzero(edges).tolist() for kind, edges in found.items()}}
        for side, found in changes.items()
    }


def shared_borders(runs: Sequence[DatasetFitRecord]) -> Payload:
    pairs = map_geometry(runs[0].dataset).edge_areas
    return {side: {"shares": border_shares(runs, side, pairs).round(3).tolist()} for side in SIDES}


def _packed(points: Floats, lengths: list[int], bounds: Bounds) -> Payload:
    """Polylines as whole steps from each point to the next, which is short and quick to read."""
    corners = _mercator(np.reshape(bounds, (2, 2)))
    origin, step = corners.min(axis=0), float(np.ptp(corners, axis=0).max()) / _STEPS_ACROSS
    steps = np.rint((_mercator(points) - origin) / step).astype(np.int64)
    moves = np.diff(steps, axis=0, prepend=0).ravel().tolist()
    return {"origin": origin.tolist(), "step": step, "lengths": lengths, "moves": moves}


def _mercator(points: Floats) -> Floats:
    """In degrees with y downwards, as `map_shapes.js` projects single points."""
    latitudes = np.radians(points[:, 1].clip(-_POLE, _POLE))
    return np.column_stack([points[:, 0], -np.degrees(np.arcsinh(np.tan(latitudes)))])


def _alternatives(fit: FitRecord) -> list[int]:
    return [*map(alternative, range(len(fit.posterior.alternatives) if fit.posterior else 0))]


def _particle(fit: FitRecord, index: int) -> Payload:
    particle = particle_of(fit, index)
    share = f"{format_share(particle.weight)} of the particles' weight"
    if index < 0:
        share = f"{rough_share(fit, index)} of the plausible maps are like it"
    return {
        "share": particle.posterior_share,
        "figures": f"{share} · {particle.n_alpha_clusters} level and "
        f"{particle.n_beta_clusters} trend clusters",
        "labels": {side: labels_of(fit, index, side).tolist() for side in SIDES},
    }


def _difference(result: DatasetFitRecord, particle: int, reference: int) -> Payload:
    change = difference(result, particle, reference)
    return {
        "level": change.level_areas.tolist(),
        "trend": change.trend_areas.tolist(),
        "summary": change.summary,
        "sentences": change.sentences,
    }


def _batch_size(result: DatasetFitRecord) -> int:
    return max(2, _VALUES_PER_BATCH // len(result.dataset.ids))


def still(panel: Panel, labels: Ints) -> Payload:
    return {"panel": _panels([panel]), "labels": labels.tolist()}


def _panels(panels: Sequence[Panel]) -> Payload:
    """One map for several particles. Equal frames are sent once."""
    first = panels[0]
    keys = [panel.values.tobytes() + panel.shades.tobytes() for panel in panels]
    distinct = dict(zip(keys, panels, strict=True))
    positions = {key: position for position, key in enumerate(distinct)}
    return {
        "title": first.title,
        "unit": first.unit,
        "suffix": first.suffix,
        "stops": first.scale.stops,
        "ticks": first.scale.ticks,
        "categories": first.scale.categories,
        "palette": [*first.scale.colours(np.linspace(0, 1, _SHADES)), NO_DATA_COLOUR],
        "frames": [_frame(panel) for panel in distinct.values()],
        "frameOf": [positions[key] for key in keys],
    }


def _frame(panel: Panel) -> Payload:
    shades = np.nan_to_num(np.round(panel.shades * (_SHADES - 1)), nan=_SHADES)
    return {
        "shades": shades.astype(int).tolist(),
        "texts": panel.texts(),
        "model": None if panel.model_values is None else number_texts(panel.model_values),
    }
