"""The parts of the map that a meeting asks about, and their sizes."""

from difflib import get_close_matches

import numpy as np
import shapely

from partopt.analysis.memo import memoised
from partopt.analysis.places import in_words, place_of
from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.numerics.arrays import Floats, Ints

_EARTH_RADIUS, _KM_IN_A_MILE = 6371.007, 1.609344


def districts(result: DatasetFitRecord) -> list[str]:
    """Those that have an area in the fit."""
    fitted = np.flatnonzero(result.fit.fitted).tolist()
    return sorted({place_of(result.dataset, area) for area in fitted})


def district_named(result: DatasetFitRecord, name: str) -> tuple[str, Ints]:
    """A place as the dataset spells it, with its areas. An area without a place is a district."""
    dataset = result.dataset
    places = np.array([place_of(dataset, area) for area in range(len(dataset.ids))], object)
    spellings = {one.casefold(): one for one in places}
    if found := spellings.get(wanted := str(name).strip().casefold()):
        if not result.fit.fitted[places == found].any():
            raise InputError(f"No area of {found} is in this fit. Name another district.")
        return found, np.flatnonzero(places == found)
    near = get_close_matches(wanted, spellings) or list(spellings)[:3]
    kind = "places" if dataset.places else "areas, since it has no places"
    raise InputError(
        f"district must be one of this dataset's {kind}, such as "
        f"{in_words([spellings[one] for one in near])}; got {str(name)[:60]!r}."
    )


@memoised
def square_miles(dataset: Dataset) -> Floats:
    """Each area's size: the dataset's own figure if it has one, and otherwise from its shape."""
    if dataset.measure.kind == "per_sq_mile":
        return dataset.exposure
    if dataset.measure.kind == "per_sq_km":
        return np.asarray(dataset.exposure / _KM_IN_A_MILE**2)

    def equal_area(degrees: Floats) -> Floats:
        longitude, latitude = np.radians(degrees).T
        flat = np.column_stack([longitude, np.sin(latitude)])
        return np.asarray(flat * _EARTH_RADIUS / _KM_IN_A_MILE)

    return np.asarray(shapely.area(shapely.transform(dataset.geometry, equal_area)))
