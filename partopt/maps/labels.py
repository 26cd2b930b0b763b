"""Which names of places fit on a map without touching each other."""

from dataclasses import dataclass

from partopt.analysis.places import place_labels
from partopt.datasets.dataset import Dataset
from partopt.maps.view import Bounds

_LETTER = 0.6  # a letter's mean width, in ems
_LONGEST_LINE = 13  # letters
_SQUARE_EMS_EACH = 120  # the map area that each name needs, so that the colours stay in view


@dataclass(frozen=True)
class Label:
    """x and y are its middle, from the map's bottom left corner."""

    lines: tuple[str, ...]
    x: float
    y: float
    half_width: float
    half_height: float


def placed_labels(
    dataset: Dataset,
    bounds: Bounds,
    width: float,
    height: float,
    size: float,
    first: tuple[str, ...] = (),
) -> list[Label]:
    """For a map and a type size in any one unit. The names in `first` come before the others."""
    west, south, east, north = bounds
    placed: list[Label] = []
    for place in sorted(place_labels(dataset), key=lambda one: one.name not in first):
        x = (place.longitude - west) / (east - west) * width
        y = (place.latitude - south) / (north - south) * height
        if not (0 <= x <= width and 0 <= y <= height):
            continue
        lines = _lines(place.name)
        letter = _LETTER * (1.15 if place.name.isupper() else 1)
        across, up = letter * size * max(map(len, lines)) / 2, 0.6 * size * len(lines)
        if place.name in first:
            y += up + size / 2  # above the place, so that its areas stay in sight
        x, y = min(max(x, across), width - across), min(max(y, up), height - up)
        if 2 * across < width and all(
            abs(x - other.x) > across + other.half_width + size / 2
            or abs(y - other.y) > up + other.half_height + size / 2
            for other in placed
        ):
            placed.append(Label(lines, x, y, across, up))
        if len(placed) * _SQUARE_EMS_EACH * size**2 >= width * height:
            break
    return placed


def _lines(name: str) -> tuple[str, ...]:
    """A long name breaks at the space or hyphen nearest to its middle."""
    breaks = [k + 1 for k, letter in enumerate(name[:-1]) if letter in " -/"]
    if len(name) <= _LONGEST_LINE or not breaks:
        return (name,)
    at = min(breaks, key=lambda k: abs(2 * k - len(name)))
    return name[:at].strip(), name[at:].strip()
