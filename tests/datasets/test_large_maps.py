"""Maps of which the first rows show only a corner. The sample is made small, not the map large."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from benchmarks.country import irregular
from partopt import read_table
from partopt.datasets.neighbours import find_neighbours
from partopt.datasets.storage import dataset_to_bytes
from partopt.errors import InputError
from partopt.reader.guessing import keys as guess_keys
from tests.datasets import town


@pytest.fixture(scope="module")
def country():
    return irregular(300)


@pytest.fixture
def short_sample(monkeypatch):
    monkeypatch.setattr("partopt.reader.tables.table.SAMPLE_ROWS", 60)


@pytest.mark.usefixtures("short_sample")
@pytest.mark.parametrize("order", [["tract", "year"], ["year", "tract"]])
def test_a_long_table_is_read_in_either_order_without_trying_every_key(country, order, monkeypatch):
    monkeypatch.setattr(guess_keys, "own_key", lambda *_: pytest.fail("a longer key was tried"))
    reading = read_table(country.areas, country.long().sort_values(order), measure="per_100k")
    assert (reading.choices.id, reading.choices.period_column) == ("tract", "year")
    assert reading.dataset.values.tolist() == country.counts.tolist()
    np.testing.assert_allclose(reading.dataset.exposure * 1e5, country.areas["population"])


@pytest.mark.usefixtures("short_sample")
def test_features_for_each_area_and_period_may_come_a_period_at_a_time(country):
    features = country.areas[["tract", "geometry"]].merge(country.long().query("year < 2015"))
    dataset = read_table(features.sort_values("year").reset_index(drop=True)).dataset
    assert dataset.values.tolist() == country.counts[:, :3].tolist()


def test_the_neighbours_of_the_areas_that_are_kept_are_those_of_their_shapes(country):
    dataset = read_table(country.areas, country.wide()[::2], drop_empty=True).dataset
    queen, rook = find_neighbours(shapely.make_valid(country.areas.geometry.to_numpy()[::2]))
    assert len(dataset.ids) == 150
    assert (dataset.queen.tolist(), dataset.rook.tolist()) == (queen.tolist(), rook.tolist())


def test_an_area_on_top_of_others_is_named_wherever_it_comes(country):
    cover = gpd.GeoDataFrame({"tract": ["X"]}, geometry=[country.areas.union_all()], crs=5070)
    report = read_table(pd.concat([country.areas, cover]), country.wide()).report
    # The other is the area that holds its middle.
    assert re.search(r"on top of others: 2 \(“T\d+”, “X”\)", repr(report))


@pytest.mark.parametrize("table", [town.long, town.wide, lambda: town.incidents(last="2023-12-31")])
def test_more_areas_leave_room_for_fewer_periods(table, monkeypatch):
    monkeypatch.setattr("partopt.datasets.limits.MAX_CELLS", 47)
    with pytest.raises(InputError, match="4 periods, and the limit for 12 areas is 3"):
        read_table(town.areas(), table())


def test_a_dataset_that_could_not_be_opened_again_is_not_saved(monkeypatch):
    dataset = read_table(town.areas(), town.long()).dataset
    monkeypatch.setattr("partopt.storage.archive.MAX_UNZIPPED_BYTES", 1000)
    with pytest.raises(InputError, match="dataset file unpacks to"):
        dataset_to_bytes(dataset)
