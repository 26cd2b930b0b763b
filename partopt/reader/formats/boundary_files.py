"""Opening boundary files."""

from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd

from partopt.datasets.limits import check_features
from partopt.reader.formats.layers import chosen_layer, layers_of
from partopt.reader.formats.source import Source


@dataclass(frozen=True, eq=False)
class Boundaries:
    name: str  # as it reads in a sentence
    frame: gpd.GeoDataFrame
    crs: Any  # as recorded: a pyproj CRS, a name, or None
    layers: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def open_boundaries(source: Source, wanted: str | None) -> Boundaries:
    layers = layers_of(source, check_features)
    shapes, names = chosen_layer(source, layers, "areas", wanted)
    return Boundaries(source.shown, shapes.frame, shapes.crs, names, shapes.notes, shapes.warnings)
