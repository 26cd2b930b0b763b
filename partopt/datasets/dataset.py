"""A dataset: areas with their shapes, and a value for each area and period."""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from partopt.model.scale import to_y
from partopt.model.types import Floats, Ints

_DENOMINATORS = {"per_sq_mile": "sq mi", "per_sq_km": "km²", "per_100k": "100,000 residents"}
MEASURES = (*_DENOMINATORS, "rate")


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
    exposure: Floats  # (N,) in the measure's denominator; ones for rates
    measure: Measure
    queen: Ints  # (E, 2) neighbour pairs, smaller index first
    rook: Ints
    default_periods: tuple[str, str]  # first and last period fitted unless told otherwise

    @property
    def rates(self) -> Floats:
        return self.values / self.exposure[:, None]

    @cached_property
    def y(self) -> Floats:
        """The rates on the Gaussian model's scale, for every period."""
        return to_y(self.rates)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the content; the key, title and notes do not count."""
        labels = [self.ids, self.names, self.periods, asdict(self.measure)]
        digest = hashlib.sha256(json.dumps(labels).encode())
        # NaN has many bit patterns, so it is replaced before hashing.
        values = np.nan_to_num(self.values, nan=-np.inf)
        for array in (self.times, values, self.exposure, self.queen, self.rook):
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
