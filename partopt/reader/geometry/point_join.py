"""Placing points in areas."""

from collections import Counter

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from partopt.datasets.places import Locator
from partopt.formatting import counted
from partopt.numerics.arrays import Floats, Ints
from partopt.reader.choices import JOIN_ANYWAY, NeedsChoice, Offer, listed, shown
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.column_kinds import says
from partopt.reader.parsing.coordinates import DEGREES, crs_from_code, near_longitude, transformer
from partopt.reader.parsing.numbers import read_coordinates, read_points
from partopt.reader.report import NO_COORDINATES, Concern

OUTSIDE = "outside every area"
_TRIAL_POINTS = 2_000
_MOST_CATEGORIES = 5_000
_FEW_ROWS = 5


class PointJoin:
    """Joins chunks of incidents to areas by their coordinates."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        if not rows.choices.x_column:
            raise NeedsChoice(
                f"No column of {rows.table.name} matches the areas' ids or plainly holds "
                f"coordinates. Its columns are {listed(rows.table.columns, 20)}.",
                Offer("Choose the column of area ids", {"table_id": None}),
                Offer("Choose the coordinates", {"x_column": None, "y_column": None}),
            )
        self._x = rows.choices.x_column
        self._y = rows.required("y_column", "the latitude")
        self.columns = [self._x, self._y]
        self._locator = Locator(rows.areas.shapes)
        code = rows.choices.points_crs
        self._crs = crs_from_code(code, "points_crs") if code else None
        self._middle = float(np.mean(shapely.total_bounds(rows.areas.shapes)[::2]))
        self._y_first: bool | None = None  # where one column holds both
        self._inside = np.zeros(len(rows.areas.ids), np.int64)
        self._outside = np.empty((0, 2))
        self._unplaced: Counter[str] = Counter()  # rows with no coordinates, by category
        self._placed: set[str] = set()
        self._n_at_zero = 0
        self.last_points = np.empty(0, np.complex64)  # the last chunk's on the map, as x + iy

    def join(self, chunk: pd.DataFrame) -> Ints:
        if self._x == self._y:
            x, y = read_points(chunk[self._x])
        else:
            x, y = read_coordinates(chunk[self._x]), read_coordinates(chunk[self._y])
        # Exports put 0 or −1 for an unknown place.
        given = np.isfinite(x) & np.isfinite(y) & ~(np.isin(x, (0, -1)) & (x == y))
        if self._crs is None and given.any():
            self._crs = self._evident_crs(x[given], y[given])
        if self._x == self._y and self._y_first is None and given.any():
            self._y_first = self._evident_order(chunk[self._x][given], x[given], y[given])
        if self._y_first:
            x, y = y, x
        found = self._locate(x, y, self._crs or DEGREES)
        self.last_points = (x[found >= 0] + 1j * y[found >= 0]).astype(np.complex64)
        outside, unplaced = given & (found < 0), ~given & (found < 0)
        for reason, lost in ((NO_COORDINATES, unplaced), (OUTSIDE, outside)):
            written = chunk[self._x][lost]
            if self._y != self._x:
                written = (written + " " + chunk[self._y][lost]).str.strip()
            self._rows.drop(reason, written)
        self._inside += np.bincount(found[found >= 0], minlength=len(self._inside))
        self._outside = np.r_[self._outside, np.c_[x, y][outside]][:_TRIAL_POINTS]
        self._n_at_zero += int(np.sum(unplaced & (x == 0)))
        category = self._rows.choices.category_column
        if category and len(self._placed) + len(self._unplaced) < _MOST_CATEGORIES:
            self._unplaced.update(chunk[category][unplaced].value_counts().to_dict())
            self._placed.update(chunk[category][~unplaced].unique().tolist())
        return found

    def check(self) -> None:
        """Explain it if the points mostly missed the map."""
        n_outside = self._rows.report.counts.get(OUTSIDE, 0)
        n_inside, table = int(self._inside.sum()), self._rows.table.name
        self._check_categories()
        if self._crs and n_outside:
            x, y = self._outside.T
            n_swapped = round(n_outside * float(np.mean(self._locate(y, x, self._crs) >= 0)))
            if n_swapped > n_inside and self._x != self._y:
                raise NeedsChoice(
                    f"Latitude and longitude seem to be swapped: the points in {table} fall on "
                    f"the map only with {shown(self._y)} as the longitude and {shown(self._x)} "
                    "as the latitude.",
                    Offer("Swap the table's columns", {"x_column": self._y, "y_column": self._x}),
                    Offer("Swap the boundaries' coordinates", {"axis_order": "yx"}),
                )
            if n_swapped > 0.01 * n_inside:
                self._rows.report.note(
                    f"About {n_swapped:,} of the points outside every area have latitude and "
                    "longitude swapped. Mend those rows to have them counted.",
                    warning=True,
                )
        if n_inside:
            self._check_share(n_inside, n_outside)
            return
        if not n_outside:
            columns = listed(list(dict.fromkeys(self.columns)))
            raise NeedsChoice(
                f"No row of {table} has coordinates in {columns}.",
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

    def _check_categories(self) -> None:
        """Report categories with no coordinates: police withhold some, which would read as zero."""
        rows = self._rows
        if len(self._placed) + len(self._unplaced) >= _MOST_CATEGORIES:
            return
        lost = [name for name, _ in self._unplaced.most_common() if name not in self._placed]
        if rows.choices.categories and lost and not self._placed:
            n_rows = self._unplaced.total()
            fault = "are all at 0, 0" if self._n_at_zero == n_rows else "all lack coordinates"
            raise NeedsChoice(
                f"The {counted(n_rows, 'row')} of {listed(lost)} in {rows.table.name} {fault}, "
                "so this category cannot be mapped from its points.",
                Offer("Choose other categories", {"categories": None}),
                Offer("Place the rows by an area's id", {"table_id": None}),
            )
        if not rows.choices.categories:
            lost = [name for name in lost if name and self._unplaced[name] >= _FEW_ROWS]
        if lost:
            rows.report.warn(
                f"Categories whose rows all lack coordinates: {len(lost):,} ({listed(lost)}). "
                "They are not counted.",
                Concern.GAP,
            )

    def _check_share(self, n_inside: int, n_outside: int) -> None:
        n_met, n_areas = np.count_nonzero(self._inside), len(self._inside)
        # A few points cannot meet many areas, however well the two files agree.
        crowded = n_met < min(n_areas / 2, n_inside / 10)
        if n_outside > n_inside and crowded and not self._rows.choices.join_anyway:
            raise NeedsChoice(
                f"Only {n_inside:,} of {counted(n_inside + n_outside, 'point')} in "
                f"{self._rows.table.name} fall on the map, in {n_met:,} of its {n_areas:,} areas. "
                "The files may cover different places, and the other areas would count as zero.",
                Offer("Use those areas alone", {"join_anyway": True, "drop_empty": True}),
                JOIN_ANYWAY,
                Offer("Give the points' coordinate system", {"points_crs": None}),
            )

    def _evident_order(self, texts: pd.Series, first: Floats, second: Floats) -> bool:
        """Whether y comes first: the order with more points on the map, or else the usual one."""
        crs, some = self._crs or DEGREES, slice(_TRIAL_POINTS)
        as_written = np.sum(self._locate(first[some], second[some], crs) >= 0)
        swapped = np.sum(self._locate(second[some], first[some], crs) >= 0)
        x_is_usual = "point" in texts.iloc[0].casefold() or says(self._x, r"^(lon|lng|x)")
        y_first = not x_is_usual if swapped == as_written else bool(swapped > as_written)
        order = "latitude" if y_first else "longitude"
        self._rows.report.note(
            f"Points such as {shown(texts.iloc[0])} were read with the {order} first.",
            warning=y_first and x_is_usual,
        )
        return y_first

    def _evident_crs(self, x: Floats, y: Floats) -> CRS:
        own = self._rows.areas.crs
        if own.is_geographic or np.median(np.maximum(np.abs(x), np.abs(y))) <= 360:
            return own if own.is_geographic else DEGREES
        self._rows.report.note(
            f"The points are not in degrees, and were read in the boundaries' {shown(own.name)}."
        )
        if code := own.to_authority(min_confidence=100):
            self._rows.settle(points_crs=":".join(code))
        return own

    def _locate(self, x: Floats, y: Floats, crs: CRS) -> Ints:
        if crs != self._rows.areas.crs:
            x, y = transformer(crs, self._rows.areas.crs).transform(x, y)
        if self._rows.areas.crs.is_geographic:
            x = near_longitude(x, self._middle)
        return self._locator.locate(x, y)
