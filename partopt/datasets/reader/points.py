"""Placing points in areas."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from partopt.datasets.reader.choices import NeedsChoice, Offer, shown
from partopt.datasets.reader.coordinates import DEGREES, crs_from_code, near_longitude, transformer
from partopt.datasets.reader.numbers import read_coordinates
from partopt.datasets.reader.report import NO_COORDINATES
from partopt.datasets.reader.rows import Rows
from partopt.model.types import Floats, Ints

OUTSIDE = "outside every area"
# Rounding can put a point on a border in neither area. As a share of a typical area's width:
_REACH = 5e-4
_TRIAL_POINTS = 2_000


class Locator:
    """Finds the area of each point. A point on a border goes to the first area that has it."""

    def __init__(self, shapes: NDArray[Any]) -> None:
        # A private copy, since a prepared shape must not be shared between threads.
        self._shapes = shapely.from_wkb(shapely.to_wkb(shapes))
        shapely.prepare(self._shapes)
        self._tree = shapely.STRtree(self._shapes)
        self._reach = _REACH * float(np.median(np.sqrt(shapely.area(shapes))))

    def locate(self, x: Floats, y: Floats) -> Ints:
        """Each point's area, or −1."""
        nowhere = len(self._shapes)
        found = np.full(len(x), nowhere)
        known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
        which, area = self._tree.query(shapely.points(x[known], y[known]))
        point = known[which]
        inside = shapely.intersects_xy(self._shapes[area], x[point], y[point])
        np.minimum.at(found, point[inside], area[inside])

        lost, reach = known[found[known] == nowhere], self._reach
        boxes = shapely.box(x[lost] - reach, y[lost] - reach, x[lost] + reach, y[lost] + reach)
        which, area = self._tree.query(boxes)
        near = shapely.intersects(self._shapes[area], boxes[which])
        np.minimum.at(found, lost[which[near]], area[near])
        return np.where(found == nowhere, -1, found)


class PointJoin:
    """Joins chunks of incidents to areas by their coordinates."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._x = rows.required("x_column", "the longitude, or else an area's id")
        self._y = rows.required("y_column", "the latitude")
        self.columns = [self._x, self._y]
        self._locator = Locator(rows.areas.shapes)
        code = rows.choices.points_crs
        self._crs = crs_from_code(code, "points_crs") if code else None
        self._middle = float(np.mean(shapely.total_bounds(rows.areas.shapes)[::2]))
        self._n_inside = 0
        self._outside = np.empty((0, 2))

    def join(self, chunk: pd.DataFrame) -> Ints:
        x, y = read_coordinates(chunk[self._x]), read_coordinates(chunk[self._y])
        # Exports put 0 or −1 for an unknown place.
        given = np.isfinite(x) & np.isfinite(y) & ~(np.isin(x, (0, -1)) & (x == y))
        if self._crs is None and given.any():
            self._crs = self._evident_crs(x[given], y[given])
        found = self._locate(x, y, self._crs or DEGREES)
        outside = given & (found < 0)
        for reason, lost in ((NO_COORDINATES, ~given & (found < 0)), (OUTSIDE, outside)):
            written = chunk[self._x][lost] + " " + chunk[self._y][lost]
            self._rows.drop(reason, written.str.strip())
        self._n_inside += int(np.sum(found >= 0))
        self._outside = np.r_[self._outside, np.c_[x, y][outside]][:_TRIAL_POINTS]
        return found

    def check(self) -> None:
        """Explain it if the points mostly missed the map."""
        n_outside = self._rows.report.counts.get(OUTSIDE, 0)
        table = self._rows.table.name
        if self._crs and n_outside:
            x, y = self._outside.T
            n_swapped = round(n_outside * float(np.mean(self._locate(y, x, self._crs) >= 0)))
            if n_swapped > self._n_inside:
                raise NeedsChoice(
                    f"Latitude and longitude seem to be swapped: the points in {table} fall on "
                    f"the map only with {shown(self._y)} as the longitude and {shown(self._x)} "
                    "as the latitude.",
                    Offer("Swap the table's columns", {"x_column": self._y, "y_column": self._x}),
                    Offer("Swap the boundaries' coordinates", {"axis_order": "yx"}),
                )
            if n_swapped > 0.01 * self._n_inside:
                self._rows.report.note(
                    f"About {n_swapped:,} of the points outside every area have latitude and "
                    "longitude swapped. Mend those rows to have them counted.",
                    warning=True,
                )
        if self._n_inside:
            return
        if not n_outside:
            raise NeedsChoice(
                f"No row of {table} has numbers in both {shown(self._x)} and {shown(self._y)}.",
                Offer("Choose other columns", {"x_column": None, "y_column": None}),
            )
        x, y = self._outside[0]
        west, south = shapely.total_bounds(self._rows.areas.in_degrees)[:2]
        raise NeedsChoice(
            f"No point in {table} falls in any area: the first is at ({x:.8g}, {y:.8g}), and the "
            f"areas are near longitude {west:.2f}, latitude {south:.2f}. Either the files cover "
            "different places, or the points' coordinate system (CRS) is not known.",
            Offer("Give its code, such as EPSG:2272", {"points_crs": None}),
        )

    def _evident_crs(self, x: Floats, y: Floats) -> CRS:
        own = self._rows.areas.crs
        if own.is_geographic or np.median(np.maximum(np.abs(x), np.abs(y))) <= 360:
            return own if own.is_geographic else DEGREES
        self._rows.report.note(
            f"The points are not in degrees, and were read in the boundaries' {shown(own.name)}."
        )
        return own

    def _locate(self, x: Floats, y: Floats, crs: CRS) -> Ints:
        if crs != self._rows.areas.crs:
            x, y = transformer(crs, self._rows.areas.crs).transform(x, y)
        if self._rows.areas.crs.is_geographic:
            x = near_longitude(x, self._middle)
        return self._locator.locate(x, y)
