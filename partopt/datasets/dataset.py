"""A dataset: areas with their shapes, and a value for each area and period."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from partopt.model.scale import PAPER_TRANSFORM, Transform, knees_of
from partopt.numerics.arrays import Floats, Ints

_DENOMINATORS = {"per_sq_mile": "sq mi", "per_sq_km": "km²", "per_100k": "100,000 residents"}
MEASURES = (*_DENOMINATORS, "ratio", "rate")


@dataclass(frozen=True)
class Measure:
    """What value / exposure means, for legends."""

    kind: str = "per_sq_mile"  # one of MEASURES
    events: str = "crimes"  # for kind "rate", the whole unit, such as "dollars per person"
    period: str = "year"  # what one period's count covers: "year", "quarter", "month" or "period"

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
        return Transform((1 if self.holds_whole_counts else knees_of(self.values)) / self.exposure)

    @cached_property
    def y(self) -> Floats:
        """The rates on that scale, for every period."""
        return self.transform.to_y(self.rates)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the content; the key, title, notes, places and covariates do not count."""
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
