"""What an export shows."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from partopt.errors import InputError
from partopt.fitting.change_choice import CHANGE_OPTIONS, DEFAULT_CHANGE, ChangeChoice
from partopt.fitting.setting_types import checked_choice, shown
from partopt.maps.layers import DEFAULT_LAYER, layer_entry
from partopt.maps.options import DEFAULT_FIGURE, OPTIONS, FigureOptions
from partopt.text.area_keys import SORT_KEYS

if TYPE_CHECKING:
    from partopt.fitting.dataset_fit import DatasetFitRecord

Bounds = tuple[float, float, float, float]  # west, south, east, north

PIXELS = (600, 6000)
_USUAL_PIXELS = (2400, 1500)
SHOWS = ("borders", "level", "trend")
_COLUMNS = ("all", "table")
_MOST_FITS = 30
_SMALLEST_SPAN = 1e-7
_KEYWORDS = ("period", "bounds", "width", "height", "compare", "show", "sweep", "district")
_WIDTH_MM = 175


@dataclass(frozen=True)
class View:
    """An instance is always valid, though a fit may lack its particle or period."""

    particle: int | None = 0  # None is the average; −1, −2, … are the alternatives
    layer: str = DEFAULT_LAYER
    period: str | None = None  # for a layer that shows one
    bounds: Bounds | None = None  # None is the whole map
    width: int = _USUAL_PIXELS[0]
    height: int = _USUAL_PIXELS[1]
    sort: str | None = None  # a column of the Areas table; "-" before it sorts downwards
    compare: str | None = None  # the id of a fit to show this one against
    show: str = SHOWS[0]  # of that comparison
    sweep: tuple[str, ...] = ()  # the ids of fits whose borders are shown
    columns: str = _COLUMNS[0]  # of a CSV; "table" is the Areas table as the page shows it
    district: str | None = None  # the place that a brief is for
    change: ChangeChoice = DEFAULT_CHANGE
    figure: FigureOptions = DEFAULT_FIGURE
    # The fits that `other_ids` name. Whoever knows where fits are kept fills this in.
    others: "tuple[DatasetFitRecord, ...]" = field(default=(), repr=False, compare=False)
    # For each run of a sweep, the same fit without its last period, where it needs and has one.
    backtests: "tuple[DatasetFitRecord | None, ...]" = field(default=(), repr=False, compare=False)

    @property
    def other_ids(self) -> tuple[str, ...]:
        return (self.compare,) if self.compare else self.sweep

    @property
    def is_in_pixels(self) -> bool:
        return (self.width, self.height) != _USUAL_PIXELS

    @property
    def width_mm(self) -> float | None:
        """None for an image of a size in pixels: one that is given, or asked with no options."""
        if self.figure == DEFAULT_FIGURE or self.is_in_pixels:
            return None
        return self.figure.width_mm or _WIDTH_MM

    @property
    def keywords(self) -> dict[str, Any]:
        """What remakes its image, besides the particle and other fits, without defaults."""
        names = ("layer", "period", "bounds", "width", "height", "show")
        own = {name: getattr(self, name) for name in names}
        change = zip(CHANGE_OPTIONS, astuple(self.change), strict=True)
        return (
            {name: value for name, value in own.items() if value != getattr(View, name)}
            | {name: value for name, value in change if value}
            | self.figure.chosen
        )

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
            if not (isinstance(size, int) and low <= size <= high):
                raise InputError(f"{name} must be from {low} to {high} pixels; got {size}.")
        if self.width_mm is None and {"width_mm", "text_pt", "dpi"} & set(self.figure.chosen):
            raise InputError(
                "Give the size as width_mm, with text_pt and dpi, or as width and height in pixels."
            )
        if self.figure.grid == "sweep" and not self.sweep:
            raise InputError("A grid of a sweep's runs goes with sweep, which names the fits.")
        if self.figure.grid not in (None, "sweep") and self.other_ids:
            raise InputError("A grid of particles shows one fit. Leave out compare and sweep.")
        if self.bounds is not None and not _is_box(self.bounds):
            raise _bounds_error(",".join(map(str, self.bounds)))

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> "View":
        """Read a URL's query, where particles count from 1 as they do on the page."""
        values: dict[str, Any] = {
            "change": ChangeChoice.from_query(query),
            "figure": FigureOptions.from_query(query),
        }
        own = [one.name for one in fields(cls) if one.compare and one.name not in values]
        own.append("alternative")
        _check_names(query, [*own, *CHANGE_OPTIONS, *OPTIONS])
        for name, text in query.items():
            if text != "" and name in own:
                values[name] = _parsed(name, str(text))
        if "alternative" in values:
            if "particle" in values:
                raise InputError("Give particle or alternative, not both.")
            values["particle"] = -values.pop("alternative")
        return cls(**values)

    @classmethod
    def from_keywords(cls, particle: int | None, keywords: Mapping[str, Any]) -> "View":
        """Read Python's keywords, where particles count from 0 and other fits are given whole."""
        from partopt.fitting.dataset_fit import DatasetFitRecord

        _check_names(keywords, ["layer", "alternative", *_KEYWORDS, *CHANGE_OPTIONS, *OPTIONS])
        given = {name: value for name, value in keywords.items() if value is not None}
        values = {name: given[name] for name in ("layer", *_KEYWORDS) if name in given}
        if "alternative" in given:
            if particle != 0 or not str(given["alternative"]).isdecimal():
                raise InputError("alternative must be a number from 0, in place of particle.")
            particle = -1 - int(given["alternative"])
        if "period" in given:
            values["period"] = str(given["period"])
        if isinstance(bounds := given.get("bounds", ()), Iterable) and not isinstance(bounds, str):
            bounds = ",".join(map(str, bounds))
        if "bounds" in given:
            values["bounds"] = _parsed("bounds", str(bounds))
        others: tuple[Any, ...] = ()
        if "sweep" in given:
            others = tuple(runs) if isinstance(runs := given["sweep"], Iterable) else (runs,)
            values["sweep"] = tuple(f"run {k + 1}" for k in range(len(others)))
        if "compare" in given:
            others, values["compare"] = (given["compare"],), "other"
        if wrong := [one for one in others if not isinstance(one, DatasetFitRecord)]:
            raise InputError(
                f"compare must be a DatasetFit, and sweep a list of them; got {shown(wrong[0])}."
            )
        first, last, relative = map(given.get, CHANGE_OPTIONS)
        return cls(
            particle,
            **values,
            change=ChangeChoice.of(first, last, bool(relative)),
            figure=FigureOptions(**{name: given[name] for name in OPTIONS if name in given}),
            others=others,
        )


def _check_names(given: Iterable[str], known: list[str]) -> None:
    for name in given:
        if name not in known:
            raise InputError(f"There is no option {name[:60]!r}. Use {', '.join(known)}.")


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
