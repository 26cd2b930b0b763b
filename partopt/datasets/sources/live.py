"""Current Philadelphia: the City's incidents, fetched a year at a time and counted by tract."""

import datetime as dt
import io
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from partopt.datasets.catalogue import DEFAULT_KEY, load_dataset, store_dataset, writing
from partopt.datasets.dataset import Dataset
from partopt.datasets.places import Locator
from partopt.datasets.sources.download import DatasetUnavailable, offline
from partopt.datasets.sources.network import (
    NoAnswer,
    RequestFailed,
    TransientFault,
    get,
    with_retries,
)
from partopt.datasets.titles import LIVE_KEY
from partopt.errors import InputError
from partopt.numerics.arrays import Floats
from partopt.storage.archive import pack, unpack
from partopt.storage.folder import home, write_atomically

_SERVICE = "https://phl.carto.com/api/v2/sql"
_FIRST_YEAR = 2006
_VIOLENT_CODES = "'100', '200', '300', '400', '800', '1700'"
_TIMEOUT = (5.0, 120.0)
_PAUSES = (1.0, 2.0, 5.0, 15.0, 30.0)  # seconds before each retry
# Past records get revised, so an update that was left for longer than this starts afresh.
_RESUME_SECONDS = 7 * 24 * 3600
_KIND = "PartOpt download"

Say = Callable[[str], None]


def update_live(say: Say, url: str | None = None) -> Dataset:
    """Build and save the dataset. Until every year has come, the old one stays as it was."""
    if url is None and offline():
        raise InputError(f"{LIVE_KEY} needs the network; unset PARTOPT_OFFLINE to update it.")
    if url is not None and not url.startswith(("http://", "https://")):
        raise InputError(f"The service's address must start with https://; got {url!r}.")
    tracts = load_dataset(DEFAULT_KEY)
    locator = Locator(tracts.geometry)
    today = dt.date.today()
    years = range(_FIRST_YEAR, today.year)
    folder = home() / "downloads" / LIVE_KEY
    columns = []
    for year in years:
        path = folder / str(year)
        counts = _resumed(path)
        if counts is None:
            x, y = _fetch_year(url or _SERVICE, year, say)
            found = locator.locate(x, y)
            counts = np.bincount(found[found >= 0], minlength=len(tracts.ids)).astype(float)
            _check_placed(year, counts, len(found))
            with writing():
                write_atomically(path, pack(_KIND, 1, {}, {"counts": counts}))
            say(f"{year}: {counts.sum():,.0f} incidents; {np.sum(found < 0):,} more in no tract")
        else:
            say(f"{year}: {counts.sum():,.0f} incidents, fetched earlier")
        columns.append(counts)

    dataset = replace(
        tracts,
        key=LIVE_KEY,
        title=f"Philadelphia tracts: violent crime to {years[-1]}",
        credit=f"Philadelphia Police Department through OpenDataPhilly, read on {today}; "
        "boundaries from the 2010 US Census",
        periods=tuple(map(str, years)),
        times=np.array(years, dtype=float),
        values=np.column_stack(columns),
        default_periods=(str(years[0]), str(years[-1])),
        # These describe how the paper's years were read.
        recorded_intervals=(),
        breaks=(),
        choices={},
    )
    store_dataset(dataset)
    shutil.rmtree(folder, ignore_errors=True)
    return dataset


def _resumed(path: Path) -> Floats | None:
    with suppress(OSError, InputError):
        if time.time() - path.stat().st_mtime < _RESUME_SECONDS:
            return unpack(path.read_bytes(), _KIND, 1)[1]["counts"]
    return None


def _check_placed(year: int, counts: Floats, n_incidents: int) -> None:
    if counts.sum() <= n_incidents / 2:
        raise DatasetUnavailable(
            f"Only {counts.sum():,.0f} of the City's {n_incidents:,} incidents for {year} fall in "
            "a tract, so its service may have changed.",
            "Download the incidents from OpenDataPhilly and add them as your own data.",
        )


def _fetch_year(url: str, year: int, say: Say) -> Floats:
    def on_pause(failure: RequestFailed, seconds: float) -> None:
        say(f"{year}: the service {_described(failure)}; trying again in {seconds:g} s")

    try:
        return with_retries(
            lambda: _points_of(url, year), _PAUSES, (TransientFault, NoAnswer), on_pause
        )
    except RequestFailed as failure:
        raise DatasetUnavailable(
            f"{year} could not be fetched: the City's service {_described(failure)}.",
            f"{failure.advice} Run the command again; it carries on from {year}.".lstrip(),
        ) from failure


def _described(failure: RequestFailed) -> str:
    return f'{failure}, saying "{failure.server_text}"' if failure.server_text else str(failure)


def _points_of(url: str, year: int) -> Floats:
    """(2, n) longitudes and latitudes, NaN where an incident has none."""
    rows = (
        f"FROM incidents_part1_part2 WHERE dispatch_date >= '{year}-01-01' "
        f"AND dispatch_date < '{year + 1}-01-01' AND ucr_general IN ({_VIOLENT_CODES})"
    )
    # point_x and point_y are in feet in some rows; the geometry is always in degrees.
    points = _query(
        url, f"SELECT ST_X(the_geom) AS lng, ST_Y(the_geom) AS lat {rows}", "lng", "lat"
    )
    # A stream that the service cuts short can look whole.
    expected = _query(url, f"SELECT count(*) AS n {rows}", "n").sum()
    if points.shape[1] != expected or not expected:
        raise TransientFault(f"sent {points.shape[1]:,} of {expected:,.0f} rows")
    return points


def _query(url: str, sql: str, *columns: str) -> Floats:
    body = get(url, _TIMEOUT, {"format": "csv", "q": sql})
    try:
        return np.asarray(pd.read_csv(io.BytesIO(body))[list(columns)], float).T
    except (KeyError, ValueError):
        # An error that comes up in the middle of a table follows its last row.
        error = body[max(0, body.rfind(b'{"error"')) :]
        raise TransientFault("did not send the table asked for", error) from None
