"""A GeoPackage with three layers: areas, clusters and borders."""

import tempfile
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from partopt.analysis.estimates.borders import (
    border_chances,
    border_evidence,
    border_weights,
    stretch_numbers,
)
from partopt.analysis.estimates.posterior import SIDES, labels_of
from partopt.exports.columns import area_columns, provenance
from partopt.exports.frames import cluster_frame
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.geometry import MapGeometry, coverage_geometry
from partopt.maps.view import View
from partopt.model.borders import borders
from partopt.numerics.arrays import Ints

_CRS = "EPSG:4326"
_LEAST_CHANCE = 0.05


def area_frame(result: DatasetFitRecord, particle: int | None) -> gpd.GeoDataFrame:
    """A row for each area, with the columns of the CSV and the dataset's own shapes."""
    table = pd.DataFrame(area_columns(result, particle))
    table = table.astype({f"{side}_cluster": "Int64" for side in SIDES})
    return gpd.GeoDataFrame(table, geometry=result.dataset.geometry, crs=_CRS)


def geopackage_bytes(result: DatasetFitRecord, view: View) -> bytes:
    particle = view.particle
    # Clusters and borders come from the shapes with their slivers closed, and so have no specks.
    coverage = coverage_geometry(result.dataset.geometry, simplify=False)
    layers = {
        "areas": (area_frame(result, particle), "MultiPolygon"),
        "clusters": (_clusters(result, particle, coverage), "MultiPolygon"),
        "borders": (_borders(result, particle, coverage), "MultiLineString"),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fit.gpkg"
        for name, (frame, kind) in layers.items():
            frame.to_file(
                path,
                layer=name,
                engine="pyogrio",
                geometry_type=kind,
                promote_to_multi=True,
                layer_metadata=provenance(result, particle),
                dataset_options={"VERSION": "1.2"},  # older GIS programs warn about later ones
            )
        return path.read_bytes()


def _clusters(
    result: DatasetFitRecord, particle: int | None, coverage: MapGeometry
) -> gpd.GeoDataFrame:
    shapes = [
        _dissolved(coverage.shapes[areas])
        for side in SIDES
        for areas in _members(labels_of(result.fit, particle, side))
    ]
    return gpd.GeoDataFrame(cluster_frame(result, particle), geometry=shapes, crs=_CRS)


def _members(labels: Ints) -> list[Ints]:
    """The areas of each cluster, without those that were left out."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels + 1)))[1:-1]


def _dissolved(shapes: NDArray[Any]) -> Any:
    """Dropping the shared edges is quick, and right unless an area lies under others."""
    with suppress(shapely.errors.GEOSException):
        if (whole := shapely.coverage_union_all(shapes)).is_valid:
            return whole
    return shapely.union_all(shapes)


def _borders(
    result: DatasetFitRecord, particle: int | None, coverage: MapGeometry
) -> gpd.GeoDataFrame:
    """A row for each side and pair of areas that has a border in any particle, or may have."""
    lines = defaultdict(list)
    for pair, edge in zip(coverage.edge_areas.tolist(), coverage.edges, strict=True):
        lines[tuple(pair)].append(edge)
    pairs = np.array(list(lines))
    ids = np.array(result.dataset.ids, dtype=object)
    tables, shapes = [], []
    for side in SIDES:
        weights = border_weights(result.fit, side, pairs)
        shown = borders(labels_of(result.fit, particle, side), pairs)
        kept = shown | (weights > 0)
        if result.fit.posterior:
            chances = border_chances(result.fit, side, pairs)
            evidence = border_evidence(result.fit, side, pairs)
            kept |= np.maximum(chances, evidence) >= _LEAST_CHANCE
        columns = {
            "side": side,
            "first_id": ids[pairs[kept, 0]],
            "second_id": ids[pairs[kept, 1]],
            "in_particle": shown[kept],
            "weight": weights[kept],
        }
        if result.fit.posterior:
            ranks = [number or None for number in stretch_numbers(result, side, pairs[kept])]
            columns |= {"chance": chances[kept], "sure_stretch": pd.array(ranks, "Int64")}
            columns |= {"evidence": evidence[kept]}
        tables.append(pd.DataFrame(columns))
        shapes += [shapely.MultiLineString(lines[tuple(pair)]) for pair in pairs[kept].tolist()]
    return gpd.GeoDataFrame(pd.concat(tables, ignore_index=True), geometry=shapes, crs=_CRS)
