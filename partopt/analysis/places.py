"""What areas, groups of areas and the thing counted are called, and the labels for a map."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import shapely

from partopt.analysis.memo import memoised
from partopt.datasets.dataset import Dataset
from partopt.datasets.titles import BUILTIN_TITLES, LIVE_KEY
from partopt.formatting import counted
from partopt.numerics.arrays import Floats

_MOST_NAMES = 3
_MOST_LABELS = 400
_MOST_AREAS_AS_LABELS = 200
_TRAILING_NUMBER = re.compile(r"\s*\(\d+\)$")
_COMPASS = "east north-east north north-west west south-west south south-east"


@dataclass(frozen=True)
class PlaceLabel:
    name: str
    longitude: float
    latitude: float
    rank: int  # from 0; however many of the first are drawn, they are spread over the map


@memoised
def area_titles(dataset: Dataset) -> tuple[str, ...]:
    """Such as "Tract 161, East Kensington"."""
    return tuple(
        name if place.casefold() in ("", name.casefold()) else f"{name}, {place}"
        for name, place in zip(*_names_and_places(dataset), strict=True)
    )


def place_of(dataset: Dataset, area: int) -> str:
    """The area's place or, failing that, its own name."""
    names, places = _names_and_places(dataset)
    return places[area] or names[area]


@memoised
def place_members(dataset: Dataset) -> dict[str, tuple[int, ...]]:
    """The areas of each place that has several. A place of one area is found as that area."""
    groups = _grouped(_names_and_places(dataset)[1])
    return {name: tuple(areas) for name, areas in groups.items() if len(areas) > 1}


def _grouped(names: Iterable[str]) -> dict[str, list[int]]:
    members: dict[str, list[int]] = {}
    for area, name in enumerate(names):
        members.setdefault(name, []).append(area)
    members.pop("", None)
    return members


@memoised
def _names_and_places(dataset: Dataset) -> tuple[tuple[str, ...], tuple[str, ...]]:
    return _in_ordinary_case(dataset.names), _in_ordinary_case(dataset.places) or ("",) * len(
        dataset.ids
    )


def _in_ordinary_case(names: tuple[str, ...]) -> tuple[str, ...]:
    """Words that are all in capitals get ordinary case. Codes and abbreviations stay."""
    letters = "".join(names)
    if not letters.isupper() or any(map(str.isdigit, letters)) or max(map(len, names)) <= 5:
        return names
    titled = (re.sub(r"(?<=\w['’])S\b", "s", name.title()) for name in names)
    return tuple(re.sub(r"(?<=\bMc)\w", lambda letter: letter[0].upper(), name) for name in titled)


def where(dataset: Dataset, areas: Iterable[int]) -> str:
    """One area's title, or the places that hold most of a group: "A, B and 3 other places"."""
    members = list(areas)
    if len(members) == 1:
        return area_titles(dataset)[members[0]]
    names = [place_of(dataset, area) for area in members]
    if dataset.places:
        names = [name for name, _ in Counter(names).most_common()]
    if len(names) > _MOST_NAMES:
        shown, noun = _MOST_NAMES - 1, "other place" if dataset.places else "other area"
        names = [*names[:shown], counted(len(names) - shown, noun)]
    return in_words(names)


def in_words(names: list[str]) -> str:
    if len(names) < 2:
        return "".join(names)
    comma = "; " if any("," in name for name in names) else ", "
    return f"{comma.join(names[:-1])} and {names[-1]}"


def compass_side(dataset: Dataset, areas: Iterable[int]) -> str:
    """The side of the map that holds two thirds of these areas, such as "north-east", or ""."""
    centres = area_centres(dataset)
    # Each axis is scaled by its spread, so that a long, thin city has sides too.
    offsets = (centres - centres.mean(axis=0)) / (centres.std(axis=0) + 1e-12)
    reach = np.hypot(*offsets.T)
    chosen = list(areas)
    angles = np.pi / 4 * np.arange(8)
    along = offsets[chosen] @ np.array([np.cos(angles), np.sin(angles)])
    # Within 45° of the direction, and clear of the middle.
    inside = (along > 0.7 * reach[chosen, None]) & (along > np.median(reach) / 3)
    best = int(np.argmax((inside * along / np.maximum(reach[chosen, None], 1e-12)).sum(axis=0)))
    return _COMPASS.split()[best] if 3 * inside[:, best].sum() >= 2 * max(len(chosen), 1) else ""


@memoised
def area_noun(dataset: Dataset) -> str:
    for noun in ("block group", "tract"):
        if all(re.search(rf"\b{noun} \d", name, re.IGNORECASE) for name in dataset.names):
            return noun
    return "area"


def subject(dataset: Dataset) -> str:
    """What is counted or measured, as it reads inside a sentence: "violent crime"."""
    title = BUILTIN_TITLES.get("philadelphia" if dataset.key == LIVE_KEY else dataset.key, "")
    if ": " in title:
        return title.partition(": ")[2]
    if not dataset.measure.has_counts:
        return "the rate"
    # Where no column said what is counted, a title of one word, such as "Homicides", does.
    unsaid = dataset.measure.events == "events" and dataset.title.isalpha()
    plural = dataset.title.endswith("s")
    return dataset.title.lower() if unsaid and plural else dataset.measure.events


@memoised
def area_centres(dataset: Dataset) -> Floats:
    """(N, 2) in degrees of latitude both ways, so that distances are true."""
    boxes = shapely.bounds(dataset.geometry)
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    return np.asarray(centres * [np.cos(np.radians(centres[:, 1].mean())), 1])


@memoised
def place_labels(dataset: Dataset) -> tuple[PlaceLabel, ...]:
    """In order of rank: each is the place that is busiest and furthest from those before it."""
    members = _grouped(_names_and_places(dataset)[1] if dataset.places else _own_labels(dataset))
    if not members:
        return ()
    names, centres = list(members), area_centres(dataset)
    middles = np.array([centres[areas].mean(axis=0) for areas in members.values()])
    busy = np.nansum(dataset.values, axis=1) if dataset.measure.has_counts else np.zeros(1)
    busy = np.broadcast_to(busy + 1, len(centres))
    weights = np.sqrt([busy[areas].sum() for areas in members.values()])
    gaps, labels = np.full(len(names), np.ptp(centres, axis=0).sum() + 1e-9), []
    for rank in range(min(len(names), _MOST_LABELS)):
        next_ = int(np.argmax(weights * gaps))
        point = _middle_of(dataset, members[names[next_]])
        labels.append(PlaceLabel(names[next_], round(point.x, 5), round(point.y, 5), rank))
        gaps = np.minimum(gaps, np.hypot(*(middles - middles[next_]).T))
        gaps[next_] = -1
    return tuple(labels)


def _middle_of(dataset: Dataset, areas: list[int]) -> shapely.Point:
    """The centre of the areas, or a point in the nearest of them if that lies outside."""
    shapes = dataset.geometry[areas]
    centre = shapely.centroid(shapely.geometrycollections(shapes))
    distances = shapely.distance(shapes, centre)
    return centre if distances.min() == 0 else shapes[np.argmin(distances)].point_on_surface()


def _own_labels(dataset: Dataset) -> list[str]:
    """The areas' own names, where they are few and are words and not codes."""
    names = [_TRAILING_NUMBER.sub("", name) for name in area_titles(dataset)]
    words = sum(not any(map(str.isdigit, name)) for name in names)
    return names if len(names) <= _MOST_AREAS_AS_LABELS and words >= 0.8 * len(names) else []
