"""A dataset: areas with their shapes, and a value for each area and period."""

import datetime as dt
import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from partopt.datasets.periods import Period
from partopt.model.scale import PAPER_TRANSFORM, Transform, knees_of
from partopt.numerics.arrays import Floats, Ints

_DENOMINATORS = {"per_sq_mile": "sq mi", "per_sq_km": "km²", "per_100k": "100,000 residents"}
MEASURES = (*_DENOMINATORS, "ratio", "rate")


@dataclass(frozen=True)
class Measure:
    """What value / exposure means, for legends."""

    kind: str = "per_sq_mile"  # one of MEASURES
    events: str = "crimes"  # for kind "rate", the whole unit, such as "dollars per person"
    period: str = "year"  # what rates are given per: year, quarter, month, week or period

    @property
    def has_counts(self) -> bool:
        return self.kind != "rate"

    @property
    def unit(self) -> str:
        if not self.has_counts:
            return self.events
        if self.kind == "ratio":  # the exposure is an expected count
            return f"{self.events}, observed / expected"
        return f"{self.events} / {_DENOMINATORS[self.kind]} / {self.period}"


@dataclass(frozen=True)
class Break:
    """A change in how events were recorded, which would pass for a change in the events."""

    kind: str  # as the reader's choices `mend_breaks` and `keep_breaks` name it
    summary: str  # what and when, short enough for a headline: "a new system from January 2022"
    areas: tuple[str, ...]  # their ids; none if it is the whole map
    start: dt.date  # the first and last day of the counts that are in doubt
    end: dt.date
    mended: bool  # whether those counts were left out


@dataclass(frozen=True, eq=False)
class Dataset:
    key: str  # safe in a path and a URL
    title: str
    description: str  # what is counted
    credit: str
    ids: tuple[str, ...]
    names: tuple[str, ...]
    geometry: NDArray[Any]  # (N,) valid shapely polygons, longitude and latitude
    periods: tuple[str, ...]  # labels, in time order
    times: Floats  # (T,) in years
    values: Floats  # (N, T) counts, or rates; NaN where missing
    exposure: Floats  # (N,) in the measure's denominator, the mean over periods; ones for rates
    measure: Measure
    queen: Ints  # (E, 2) neighbour pairs, smaller index first
    rook: Ints
    default_periods: tuple[str, str]  # first and last period fitted unless told otherwise
    exposure_by_period: Floats | None = None  # (N, T), where it changes
    warnings: tuple[str, ...] = ()  # what a reader of its maps must know, a sentence or two each
    paper_scale: bool = False  # the Gaussian model takes the rates in their own unit
    # What a fit may allow for, by name: (N,) or (N, T), NaN where missing.
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    places: tuple[str, ...] = ()  # none, or each area's neighbourhood; "" where it has none
    place_credit: str = ""
    recorded_intervals: tuple[Period, ...] = ()  # use `intervals`
    # (N, T) the time that each count covers, in `measure.period`s, unless that is always 1.
    # `exposure_by_period` is in proportion to it, and `exposure` is for a length of 1.
    lengths: Floats | None = None
    breaks: tuple[Break, ...] = ()
    choices: Mapping[str, Any] = field(default_factory=dict)  # the reader's, with its guesses

    @cached_property
    def intervals(self) -> tuple[Period, ...]:
        """The days that each period covers. Empty if neither the source nor the labels tell."""
        if self.recorded_intervals:
            return self.recorded_intervals
        found = tuple(filter(None, map(Period.of_label, self.periods)))
        return found if len(found) == len(self.periods) else ()

    def label_of(self, text: str) -> str:
        """A year can also be named by its last month, as version 0.2 labelled "year ending"."""
        years = zip(self.intervals, self.periods, strict=False)
        by_end = {f"{one.end:%Y-%m}": label for one, label in years if one.n_months == 12}
        return text if text in self.periods else by_end.get(text, text)

    @property
    def full_credit(self) -> str:
        """The credit for the data and the place names, to be shown wherever those names are."""
        if not self.place_credit:
            return self.credit
        return f"{self.credit.rstrip('.')}. {self.place_credit}"

    @property
    def exposures(self) -> Floats:
        """The exposure as (N, T), whether or not it changes over time."""
        if self.exposure_by_period is not None:
            return self.exposure_by_period
        return np.broadcast_to(self.exposure[:, None], self.values.shape)

    @property
    def rates(self) -> Floats:
        return self.values / self.exposures

    @cached_property
    def holds_whole_counts(self) -> bool:
        return self.measure.has_counts and not np.nan_to_num(self.values % 1).any()

    @cached_property
    def transform(self) -> Transform:
        """The Gaussian model's scale for new fits."""
        if self.paper_scale:
            return PAPER_TRANSFORM
        exposure = self.exposure if self.lengths is None else self.exposures.mean(axis=1)
        return Transform((1 if self.holds_whole_counts else knees_of(self.values)) / exposure)

    @cached_property
    def y(self) -> Floats:
        """The rates on that scale, for every period."""
        return self.transform.to_y(self.rates)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the content; the key, title, notes, choices, places and covariates aside."""
        labels = [self.ids, self.names, self.periods, asdict(self.measure)]
        digest = hashlib.sha256(json.dumps(labels).encode())
        # NaN has many bit patterns, so it is replaced before hashing.
        values = np.nan_to_num(self.values, nan=-np.inf)
        exposure = self.exposure if self.exposure_by_period is None else self.exposure_by_period
        for array in (self.times, values, exposure, self.queen, self.rook):
            digest.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
        for shape in shapely.to_wkb(self.geometry, byte_order=1):
            digest.update(shape)
        return digest.hexdigest()

    def __repr__(self) -> str:
        isolated = len(self.ids) - len(np.unique(self.queen))
        return (
            f"Dataset({self.title!r}: {len(self.ids)} areas, {isolated} without neighbours, "
            f"{self.periods[0]} to {self.periods[-1]}, {self.measure.unit})"
        )
