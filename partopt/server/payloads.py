"""What the browser needs to paint the maps by itself, as plain JSON values.

Lists over particles start with the weighted average, so particle k has position k + 1. The
alternatives follow the particles.
"""

import hashlib
from collections.abc import Sequence

import numpy as np
import shapely

from partopt.analysis.estimates.posterior import SIDES
from partopt.analysis.estimates.spans import possible_ends, span_of
from partopt.analysis.places import area_titles, place_labels, place_members
from partopt.datasets.dataset import Dataset
from partopt.fitting.dataset_fit import DatasetFitRecord, Scope
from partopt.fitting.progress import Preview
from partopt.fitting.setting_types import LEARNED
from partopt.formatting import number_texts
from partopt.maps import layers
from partopt.maps.colouring import as_locked
from partopt.maps.geometry import map_geometry
from partopt.maps.panels import Panel, hatched_areas, preview_layer, unfitted_layer
from partopt.maps.scales import NO_DATA_COLOUR
from partopt.maps.view import Bounds
from partopt.numerics.arrays import Floats, Ints
from partopt.server.clusterings import Payload, alternatives_of, clusterings
from partopt.server.map_series import map_series
from partopt.text.cautions import outdated_scale, quick_warnings
from partopt.text.findings import lead, named_places
from partopt.text.fit_check import misfit
from partopt.text.wording import shown_rho

# Servers and browsers cache payloads under this number: raise it when their content changes.
VERSION = 8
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
        "members": place_members(dataset),
        "periods": dataset.periods,
    }


def particles(result: DatasetFitRecord) -> Payload:
    fit = result.fit
    return {
        **clusterings(result),
        "incomplete": hatched_areas(fit).tolist(),
        "warnings": quick_warnings(result),
        "outdated": bool(outdated_scale(result)),
        "learnedRho": shown_rho(fit) if fit.settings.rho == LEARNED else None,
        "lastPeriod": result.periods[-1],
        "worthSearching": not fit.diagnostics.runs_agree and fit.settings.effort != "thorough",
        "batch": _batch_size(result),
    }


def finding(result: DatasetFitRecord) -> Payload:
    """Apart from `particles`, so that the maps need not wait for the paths."""
    span = span_of(result)
    return {
        "lead": lead(result),
        "series": map_series(result),
        "misfit": misfit(result),
        "namedPlaces": named_places(result),
        "ends": possible_ends(result),
        "first": result.periods[span.first],
        "last": result.periods[span.last],
        "relative": result.change_choice.relative,
        "wholeYears": span.width > 1,
    }


def layer(
    result: DatasetFitRecord, name: str, period: str | None, batch: int, locks: str | None = None
) -> Payload:
    """One layer for a batch of particles; a city's tracts need only one batch."""
    size = _batch_size(result)
    everything = [None, *range(len(result.fit.particles)), *alternatives_of(result.fit)]
    chosen = everything[batch * size : (batch + 1) * size] or [None]
    drawn = [as_locked(layers.layer(result, name, one, period), name, locks) for one in chosen]
    return {side: _panels([getattr(each, side) for each in drawn]) for side in SIDES}


def sketch(
    dataset: Dataset,
    scope: Scope,
    preview: Preview | None,
    likelihood: str,
    locks: str | None = None,
) -> Payload:
    """The maps before a fit has finished: the best so far or, failing that, least squares."""
    if preview is None:
        plain = unfitted_layer(dataset, scope)
        return {side: {"panel": _panels([getattr(plain, side)])} for side in SIDES}
    best = as_locked(
        preview_layer(dataset, scope, preview, likelihood), layers.DEFAULT_LAYER, locks
    )
    return {
        "level": still(best.level, preview.alpha_labels),
        "trend": still(best.trend, preview.beta_labels),
    }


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
        "ends": first.scale.ends and [float(f"{end:.3g}") for end in first.scale.ends],
        "isLocked": first.scale.is_locked,
        "palette": [*first.scale.colours(np.linspace(0, 1, _SHADES)), NO_DATA_COLOUR],
        "excluded": first.excluded,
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
