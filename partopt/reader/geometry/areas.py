"""From features to areas: one valid shape for each id, whatever the order in the file."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from partopt.datasets.limits import check_areas
from partopt.errors import InputError
from partopt.numerics.arrays import Floats, Ints
from partopt.reader.choices import Choices, NeedsChoice, Offer, choose, listed
from partopt.reader.formats.layer import Shapes
from partopt.reader.geometry.duplicate_names import (
    DuplicateName,
    DuplicateNames,
    areas_meant,
    find_duplicate_names,
)
from partopt.reader.parsing.cells import tidy
from partopt.reader.parsing.coordinates import DEGREES, settle_crs, to_degrees
from partopt.reader.parsing.ids import IdIndex, id_label, id_order, refuse_rounded
from partopt.reader.report import Report
from partopt.reader.tables.keys import key_columns, own_key
from partopt.reader.tables.table import Table

_LONGEST_NAME = 120
_AREAS_AT_ONCE = 100


@dataclass(frozen=True, eq=False)
class Areas:
    ids: list[str]
    names: list[str]
    # Borders are straight, and meet, in the file's own coordinates, so contact is judged there.
    shapes: NDArray[Any]
    crs: CRS
    in_degrees: NDArray[Any]
    index: IdIndex
    duplicate_names: dict[str, list[DuplicateName]]  # the areas that share each name
    wider_places: dict[str, str]  # by id, if any areas share a name
    _feature_labels: NDArray[Any]

    def of_features(self, chunk: pd.DataFrame) -> Ints:
        """The area of each row of the boundaries' own table, or −1."""
        return self.index.find_all(pd.Series(self._feature_labels[chunk.index - 1]))

    @cached_property
    def square_metres(self) -> Floats:
        equal_area = Transformer.from_crs(DEGREES, "EPSG:6933", always_xy=True, force_over=True)
        # Short sides stay straight in any projection.
        shapes = shapely.segmentize(self.in_degrees, 0.01)
        flat = shapely.transform(shapes, equal_area.transform, interleaved=False)
        return np.asarray(shapely.area(flat))


def make_areas(boundaries: Shapes, features: Table, choices: Choices, report: Report) -> Areas:
    if not choices.id:
        raise NeedsChoice(
            f"It is not clear which column of {boundaries.name} identifies an area. "
            f"Its columns are {listed(features.columns, 20)}.",
            *choose("id", "Choose the column", features.columns),
        )
    key = key_columns(choices.id, features)
    texts = pd.concat(features.chunks([*key, choices.name_column], report, skip_ragged=True))
    raw = shapely.force_2d(boundaries.frame.geometry.to_numpy())
    labels = np.array([id_label(text) for text in own_key(texts, key).texts(texts)], dtype=object)
    refuse_rounded(labels, boundaries.name, "id")
    alike = DuplicateNames({}, {})
    if choices.same_name != "merge":
        alike = find_duplicate_names(labels, raw, features, key)
    for feature, duplicate in alike.by_feature.items():
        labels[feature] = duplicate.label
    check_areas(len(set(labels) - {""}))

    shapes = repaired(raw)
    has_shape = shapely.area(shapes) > 0
    if not has_shape.any():
        raise InputError(
            f"There are no polygons in {boundaries.name}. Boundaries must be areas, not points or "
            "lines; incidents go in the table."
        )
    usable = has_shape & (labels != "")
    if not usable.any():
        raise NeedsChoice(
            f"The id column of {boundaries.name} is empty.", Offer("Choose another", {"id": None})
        )
    members: dict[str, list[int]] = {}
    for feature in np.flatnonzero(usable).tolist():
        members.setdefault(labels[feature], []).append(feature)
    order = sorted(members, key=id_order)

    nameless = [f"feature {index + 1}" for index in np.flatnonzero(labels == "")]
    report.tally("Shapes with no id", nameless, "They are left out.")
    report.tally(
        "Shapes of zero area, or not polygons",
        list(labels[~has_shape & (labels != "")]),
        "They are left out; mend them in the boundary file to have them on the map.",
    )
    mended = list(labels[usable & ~shapely.is_valid(raw)])
    report.tally("Shapes repaired", mended, "Their outlines crossed themselves.", warning=False)
    merged = [label for label in order if len(members[label]) > 1]
    report.tally("Areas merged from several features", merged, warning=False)

    whole = np.empty(len(order), dtype=object)
    for area, label in enumerate(order):
        parts = shapes[members[label]]
        whole[area] = parts[0] if len(parts) == 1 else shapely.union_all(parts)
    whole, crs = settle_crs(whole, boundaries.crs, boundaries.name, choices, report)
    whole = shapely.normalize(whole)
    in_degrees = shapely.normalize(repaired(to_degrees(whole, crs)))
    if shapely.is_empty(in_degrees).any():
        raise NeedsChoice(
            f"Some areas of {boundaries.name} shrink to nothing on the globe.",
            Offer("Check the coordinate system", {"crs": None}),
        )
    _report_overlaps(whole, order, report)
    named = choices.name_column and choices.name_column != choices.id
    written = texts[choices.name_column].to_numpy(object) if named else labels
    names = [tidy(max(written[members[label]]))[:_LONGEST_NAME] or label for label in order]
    duplicate_names = alike.by_name(members)
    report.tally(
        "Names that several areas share", list(duplicate_names), "They stay apart.", warning=False
    )
    index = IdIndex(order, areas_meant(duplicate_names, order, choices.areas_meant))
    return Areas(
        order, names, whole, crs, in_degrees, index, duplicate_names, alike.wider_places, labels
    )


def numbered_by_place(shapes: NDArray[Any]) -> NDArray[Any]:
    """A running number for each feature, from north to south, whatever the file's order."""
    west, south, east, north = shapely.bounds(shapes).T
    ranks = np.argsort(np.lexsort((east, -south, west, -north)))
    return np.array([str(rank + 1) for rank in ranks], dtype=object)


def repaired(shapes: NDArray[Any]) -> NDArray[Any]:
    """Valid polygons or multipolygons, empty where a feature encloses nothing."""
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    mended = np.where(shapely.is_missing(shapes), shapely.Polygon(), shapes)
    mended[owners[~(np.abs(points) < 1e10).all(axis=1)]] = shapely.Polygon()
    invalid = ~shapely.is_valid(mended)
    mended[invalid] = shapely.make_valid(mended[invalid], method="structure", keep_collapsed=False)
    kinds = shapely.get_type_id(mended)
    # Many programs write every area as a multipolygon.
    lone = (kinds == shapely.GeometryType.MULTIPOLYGON) & (shapely.get_num_geometries(mended) == 1)
    mended[lone] = shapely.get_geometry(mended[lone], 0)
    for index in np.flatnonzero(~lone & (kinds != shapely.GeometryType.POLYGON)):
        parts = shapely.get_parts(shapely.get_parts(mended[index]))
        polygons = parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON]
        mended[index] = shapely.union_all(polygons) if len(polygons) else shapely.Polygon()
    return mended


def _report_overlaps(shapes: NDArray[Any], ids: list[str], report: Report) -> None:
    """Report areas that cover another's middle, a sign that two layers have been mixed."""
    tree = shapely.STRtree(shapely.point_on_surface(shapes))
    covering = []
    # A few at a time, since a pile of copies has as many pairs as the square of its size.
    for start in range(0, len(shapes), _AREAS_AT_ONCE):
        holders = tree.query(shapes[start : start + _AREAS_AT_ONCE], predicate="contains")[0]
        covering += [ids[start + area] for area in np.flatnonzero(np.bincount(holders) > 1)]
    report.tally(
        "Areas that lie on top of others", covering, "Check that the file holds one set of areas."
    )
