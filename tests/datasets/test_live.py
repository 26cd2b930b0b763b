"""Current Philadelphia, against a stand-in that runs the queries on a table like the City's."""

import datetime as dt
import sqlite3
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import pytest
import shapely

from partopt import read_table
from partopt.datasets.catalogue import UnknownDataset, load_dataset
from partopt.datasets.sources import live
from partopt.datasets.sources.download import DatasetUnavailable
from partopt.errors import InputError
from tests.datasets import town
from tests.datasets.test_commands import run

THIS_YEAR = dt.date.today().year
YEARS = range(2006, THIS_YEAR)
# Year by year, one more tract has an assault; and there is always one on a border of the first.
EXPECTED = np.array([[(area <= year % 12) + (area == 0) for year in YEARS] for area in range(12)])


def incidents_of(year):
    def point(x, y):
        return shapely.Point(town.place(x, y)).wkt

    for x, y in town.CELLS[: year % 12 + 1]:
        yield f"{year}-12-31", "800", point(x + 0.5, y + 0.5)
    yield f"{year}-01-01", "300", point(1, 0.5)
    yield f"{year}-06-01", "600", point(0.5, 0.5)
    yield f"{year}-06-01", "100", None


class City:
    def __init__(self):
        self.queries = []
        self.faults = {}  # year → answers to give before the right one
        self.database = sqlite3.connect(":memory:", check_same_thread=False)
        for axis in "xy":
            self.database.create_function(
                f"ST_{axis}", 1, lambda wkt, axis=axis: wkt and getattr(shapely.from_wkt(wkt), axis)
            )
        rows = [row for year in range(2006, THIS_YEAR + 1) for row in incidents_of(year)]
        table = pd.DataFrame(rows, columns=["dispatch_date", "ucr_general", "the_geom"])
        in_feet = table.assign(point_x=2.69e6, point_y=2.3e5)
        in_feet.to_sql("incidents_part1_part2", self.database)

    def answer(self, path):
        (sql,) = parse_qs(urlsplit(path).query)["q"]
        self.queries.append(sql)
        for year, faults in self.faults.items():
            if f">= '{year}" in sql and faults:
                return faults.pop(0)
        return 200, pd.read_sql(sql, self.database).to_csv(index=False).encode()


@pytest.fixture
def city(home, serve, monkeypatch):
    tracts = read_table(town.areas(), town.long()).dataset
    monkeypatch.setattr(live, "load_dataset", lambda key: tracts)
    monkeypatch.setattr(live, "_PAUSES", (0, 0, 0))
    stand_in = City()
    stand_in.url = serve(stand_in.answer)
    yield stand_in
    stand_in.database.close()


def test_counts_by_tract_up_to_the_last_full_year(city, capsys):
    assert run("datasets", "update", "philadelphia-live", "--url", city.url) == 0
    dataset = load_dataset("philadelphia-live")
    assert dataset.periods == tuple(map(str, YEARS))
    assert dataset.values.tolist() == EXPECTED.tolist()
    assert "2006: 4 incidents; 1 more in no tract" in capsys.readouterr().err


def test_passing_faults_are_retried(city):
    city.faults = {
        2007: [(429, b"", {"Retry-After": 0}), (500, b"")],
        2008: [(200, b"lng,lat\n-75.24,39.88\n"), (200, b"n\n99\n")],
        2009: [(200, b"<html>Busy</html>"), (200, b"lng", {"Content-Length": 99})],
    }
    assert live.update_live(print, city.url).values.tolist() == EXPECTED.tolist()
    assert not any(city.faults.values())


def test_a_failed_update_resumes_and_a_finished_one_starts_afresh(city):
    city.faults = {2010: [(429, b"")] * 4}
    with pytest.raises(DatasetUnavailable, match=r"HTTP 429.*carries on from 2010"):
        live.update_live(print, city.url)
    with pytest.raises(UnknownDataset, match="datasets update"):
        load_dataset("philadelphia-live")

    city.queries.clear()
    assert live.update_live(print, city.url).values.tolist() == EXPECTED.tolist()
    assert ">= '2010" in city.queries[0]

    city.faults = {2006: [(400, b"")]}
    with pytest.raises(DatasetUnavailable, match="HTTP 400"):
        live.update_live(print, city.url)
    assert load_dataset("philadelphia-live").values.tolist() == EXPECTED.tolist()


@pytest.mark.parametrize(
    ("status", "body", "said"),
    [
        (400, b'{"error": ["column ucr_general does not exist"]}', "column ucr_general does not"),
        (429, b'{"error": ["Over the limit", "Wait"], "context": "limit"}', "Over the limit; Wait"),
        (200, b'{"error": "Query timed out"}', "Query timed out"),
        (200, b'lng,lat\n-75.2,39.9\n{"error":["Cancelled"]}', "Cancelled"),
        (503, b"<html><style>p {}</style><h1>Down &amp; out</h1>\n<p>Sorry", "Down & out Sorry"),
        (403, b"No\x1b[2J entry " + b"x" * 9999, "No [2J entry xx"),
    ],
    ids=["json", "list", "with 200", "mid-table", "html", "long and unprintable"],
)
def test_the_services_own_error_is_passed_on(city, status, body, said):
    city.faults = {2006: [(status, body)] * 4}
    with pytest.raises(DatasetUnavailable) as failure:
        live.update_live(print, city.url)
    assert f'saying "{said}' in str(failure.value)
    assert len(str(failure.value)) < 500


def test_offline_nothing_is_asked(city, monkeypatch):
    monkeypatch.setattr(live, "_SERVICE", city.url)
    with pytest.raises(InputError, match="PARTOPT_OFFLINE"):
        live.update_live(print)
    assert not city.queries
