"""Deciding what the boundaries' coordinates mean, and turning them into degrees."""

import re
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from partopt.numerics.arrays import Floats
from partopt.reader.choices import Choices, NeedsChoice, Offer, shown
from partopt.reader.report import Report

DEGREES = CRS("EPSG:4326")
_CODE = re.compile(r"(?i)(?:(?:urn:ogc:def:crs:)?(epsg|esri|ogc):(?:[\d.]*:)?)?(\d{4,6}|crs84)")
_NAMES_A_FILE = re.compile(r"(?i)PARAMETERFILE|(?:grids|file|init|model)=(?!@null)")
_NAME_IT = Offer("Give the coordinate system's code, such as EPSG:2272", {"crs": None})
# Nobody lives in areas south or north of these, but longitudes such as −75 are common.
_INHABITED = (-60, 82)


def crs_from_code(code: str, choice: str) -> CRS:
    """Only registered codes are taken: PROJ's own syntax can name files."""
    match = _CODE.fullmatch(code.replace(" ", ""))
    try:
        crs = CRS.from_authority((match[1] or "EPSG").upper(), match[2].upper()) if match else None
    except ProjError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise NeedsChoice(
            f"{shown(code)} is not the code of a known coordinate system.",
            Offer("Give a code such as EPSG:2272", {choice: None}),
        )
    return crs


def settle_crs(
    shapes: NDArray[Any], recorded: Any, name: str, choices: Choices, report: Report
) -> tuple[NDArray[Any], CRS]:
    """The shapes with x first, and their coordinate system."""
    if choices.axis_order == "yx":
        shapes = shapely.transform(shapes, lambda points: points[:, ::-1])
    crs = crs_from_code(choices.crs, "crs") if choices.crs else usable_crs(recorded)
    west, south, east, north = shapely.total_bounds(shapes)
    sample = f"({west:.8g}, {south:.8g})"
    # A map that crosses the antimeridian may run on past 180°, in either direction.
    in_degrees = max(-west, east, east - west) <= 360.002 and south >= -90 and north <= 90

    if crs is not None and crs.is_projected:
        if in_degrees and not choices.crs:
            raise NeedsChoice(
                f"{name} claims to be in {shown(crs.name)}, but coordinates such as {sample} "
                "look like degrees.",
                Offer("They are degrees", {"crs": "EPSG:4326"}),
                _NAME_IT,
            )
        return shapes, crs

    fits_swapped = max(-west, east) <= 90 and max(-south, north) <= 180
    if (
        fits_swapped
        and not choices.axis_order
        and (north < _INHABITED[0] or south > _INHABITED[1] or not in_degrees)
    ):
        as_given = [Offer("They are right as they are", {"axis_order": "xy"})] if in_degrees else []
        raise NeedsChoice(
            f"Latitude and longitude seem to be swapped in {name}: {sample} is "
            f"{'near a pole' if in_degrees else 'not on the globe'}.",
            Offer("Swap them", {"axis_order": "yx"}),
            *as_given,
        )
    if not in_degrees:
        claim = "names no coordinate system" if crs is None else "should be in degrees"
        raise NeedsChoice(
            f"{name} {claim}, and coordinates such as {sample} are not degrees. A shapefile's "
            "coordinate system (CRS) is in its .prj file.",
            _NAME_IT,
        )
    if crs is None:
        if max(-west, east) > 180.001 or not (shapely.get_coordinates(shapes) % 1).any():
            raise NeedsChoice(
                f"{name} names no coordinate system (CRS), and coordinates such as {sample} are "
                "not plainly degrees.",
                Offer("They are degrees", {"crs": "EPSG:4326"}),
                _NAME_IT,
            )
        report.note(f"{name} names no coordinate system, and was read as longitude and latitude.")
    return shapes, crs or DEGREES


def transformer(source: CRS, target: CRS) -> Transformer:
    try:
        return Transformer.from_crs(source.to_2d(), target.to_2d(), always_xy=True)
    except ProjError:
        raise NeedsChoice(
            f"There is no way to convert {shown(source.name)} to {shown(target.name)}.", _NAME_IT
        ) from None


def to_degrees(shapes: NDArray[Any], crs: CRS) -> NDArray[Any]:
    """Longitude and latitude, running past 180° if that keeps the map in one piece."""
    points = np.column_stack(
        transformer(crs, DEGREES).transform(*shapely.get_coordinates(shapes).T)
    )
    if not (np.abs(points) <= (360, 90)).all():
        raise NeedsChoice(
            f"Read as {shown(crs.name)}, some of the boundaries are not on the globe.", _NAME_IT
        )
    eastward = points[:, 0] % 360
    crosses = np.ptp(points[:, 0]) > 180 or points[:, 0].min() < -180.001
    if crosses and np.ptp(eastward) < 180:
        points[:, 0] = eastward
    return np.asarray(shapely.set_coordinates(shapes.copy(), points))


def near_longitude(x: Floats, middle: float) -> Floats:
    """Longitudes as they are written on a map around `middle`, where 174 may be −186."""
    return np.where(np.abs(x) <= 360, x - 360 * np.round((x - middle) / 360), x)


def crs_from_wkt(text: str) -> CRS | None:
    try:
        return None if _NAMES_A_FILE.search(text.replace(" ", "")) else CRS.from_wkt(text)
    except ProjError:
        return None


def usable_crs(recorded: Any) -> CRS | None:
    if isinstance(recorded, str):
        return crs_from_code(recorded, "crs") if _CODE.fullmatch(recorded) else None
    if recorded is None or _NAMES_A_FILE.search(recorded.to_wkt()):
        return None
    known = recorded.is_geographic or recorded.is_projected
    return recorded if known and not recorded.name.startswith("Undefined") else None
