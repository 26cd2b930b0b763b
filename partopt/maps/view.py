"""What an export shows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from partopt.errors import InputError
from partopt.fitting.change_choice import CHANGE_OPTIONS, DEFAULT_CHANGE, ChangeChoice
from partopt.fitting.setting_types import checked_choice
from partopt.maps.layers import DEFAULT_LAYER, layer_entry
from partopt.text.area_keys import SORT_KEYS

if TYPE_CHECKING:
    from partopt.fitting.dataset_fit import DatasetFitRecord

Bounds = tuple[float, float, float, float]  # west, south, east, north

PIXELS = (600, 6000)
SHOWS = ("borders", "level", "trend")
_COLUMNS = ("all", "table")
_MOST_FITS = 30
_SMALLEST_SPAN = 1e-7


@dataclass(frozen=True)
class View:
    """An instance is always valid, though a fit may lack its particle or period."""

    particle: int | None = 0  # None is the average; −1, −2, … are the alternatives
    layer: str = DEFAULT_LAYER
    period: str | None = None  # for a layer that shows one
    bounds: Bounds | None = None  # None is the whole map
    width: int = 2400
    height: int = 1500
    sort: str | None = None  # a column of the Areas table; "-" before it sorts downwards
    compare: str | None = None  # the id of a fit to show this one against
    show: str = SHOWS[0]  # of that comparison
    sweep: tuple[str, ...] = ()  # the ids of fits whose borders are shown
    columns: str = _COLUMNS[0]  # of a CSV; "table" is the Areas table as the page shows it
    change: ChangeChoice = DEFAULT_CHANGE
    # The fits that `other_ids` name. Whoever knows where fits are kept fills this in.
    others: "tuple[DatasetFitRecord, ...]" = field(default=(), repr=False, compare=False)

    @property
    def other_ids(self) -> tuple[str, ...]:
        return (self.compare,) if self.compare else self.sweep

    def __post_init__(self) -> None:
        layer_entry(self.layer)
        if self.sort is not None:
            checked_choice("sort", self.sort.removeprefix("-"), SORT_KEYS)
        checked_choice("columns", self.columns, _COLUMNS)
        checked_choice("show", self.show, SHOWS)
        if self.show != SHOWS[0] and not self.compare:
            raise InputError("show goes with compare, which names the other fit.")
        if self.compare and self.sweep:
            raise InputError("Give compare or sweep, not both: the maps show one at a time.")
        if len(self.sweep) > _MOST_FITS:
            raise InputError(f"sweep must name at most {_MOST_FITS} fits; got {len(self.sweep)}.")
        low, high = PIXELS
        for name, size in (("width", self.width), ("height", self.height)):
            if not low <= size <= high:
                raise InputError(f"{name} must be from {low} to {high} pixels; got {size}.")
        if self.bounds is not None and not _is_box(self.bounds):
            raise _bounds_error(",".join(map(str, self.bounds)))

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> "View":
        """Read a URL's query, where particles count from 1 as they do on the page."""
        known = [
            option.name for option in fields(cls) if option.compare and option.name != "change"
        ]
        known += ["alternative", *CHANGE_OPTIONS]
        values: dict[str, Any] = {"change": ChangeChoice.from_query(query)}
        for name, text in query.items():
            if name not in known:
                raise InputError(f"There is no option {name[:60]!r}. Use {', '.join(known)}.")
            if text != "" and name not in CHANGE_OPTIONS:
                values[name] = _parsed(name, str(text))
        if "alternative" in values:
            if "particle" in values:
                raise InputError("Give particle or alternative, not both.")
            values["particle"] = -values.pop("alternative")
        return cls(**values)


def _parsed(name: str, text: str) -> object:
    whole = text.isascii() and text.isdigit() and len(text) < 10
    if name == "particle":
        if text == "average":
            return None
        if not whole or int(text) == 0:
            raise InputError(f"particle must be a number from 1, or average; got {text[:60]!r}.")
        return int(text) - 1
    if name == "alternative":
        if not whole or int(text) == 0:
            raise InputError(f"alternative must be a number from 1; got {text[:60]!r}.")
        return int(text)
    if name in ("width", "height"):
        if not whole:
            raise InputError(
                f"{name} must be from {PIXELS[0]} to {PIXELS[1]} pixels; got {text[:60]!r}."
            )
        return int(text)
    if name == "sweep":
        return tuple(text.split(","))
    if name == "bounds":
        try:
            return tuple(float(part) for part in text.split(","))
        except ValueError:
            raise _bounds_error(text) from None
    return text


def _is_box(bounds: tuple[float, ...]) -> bool:
    if len(bounds) != 4 or not all(math.isfinite(edge) and abs(edge) <= 720 for edge in bounds):
        return False
    west, south, east, north = bounds
    return min(east - west, north - south) >= _SMALLEST_SPAN


def _bounds_error(text: str) -> InputError:
    return InputError(
        "bounds must be west,south,east,north in degrees, with west below east and south below "
        f"north; got {text[:80]!r}."
    )
