"""A break in recording is named, with where and when, and is mended in one step."""

import numpy as np
import pandas as pd
import pytest

from partopt import fit_dataset, read_table
from partopt.text.briefing import briefing
from partopt.text.cautions import result_warnings
from tests.datasets import town
from tests.datasets.panels import AREAS, incidents, long, poisson, read, remedy, wide

SEASON = np.tile(1 + 0.4 * np.cos(np.arange(12) * np.pi / 6 + 2), 4)


def only_break(reading):
    (one,) = reading.dataset.breaks
    return one.kind, one.areas, f"{one.start:%Y-%m} {one.end:%Y-%m}", one.mended


@pytest.mark.parametrize("way", [1, -1])
def test_recording_that_builds_up_or_winds_down(way):
    counts = poisson(60, 48)
    counts[2, :17] = [0] * 13 + [9, 30, 4, 21]
    values = read(wide(counts[:, ::way])).dataset.values[:, ::way]
    assert np.argwhere(np.isnan(values)).tolist() == [[2, month] for month in range(17)]


def test_the_year_in_which_recording_starts_is_missing_too():
    counts = poisson(100, 8)
    counts[3, :4] = 0, 0, 0, 30
    assert np.isnan(read(wide(counts, range(2015, 2023))).dataset.values[3]).sum() == 4


@pytest.mark.parametrize("season", [1, SEASON])
def test_late_reports(season):
    table = wide(poisson(40 * season * np.r_[np.ones(46), 0.75, 0.5], 48))
    reading = read(table)
    assert only_break(reading) == ("lag", (), "2021-11 2021-12", False)
    mended = read(table, **remedy(reading, "still coming in"))
    assert mended.dataset.default_periods == ("2018-01", "2021-10")
    assert read(table, **remedy(mended, "earlier periods")).dataset.breaks == reading.dataset.breaks


def test_a_new_system_reaches_the_finding_and_the_brief():
    is_new = np.arange(48) >= np.repeat([20, 26], 6)[:, None]
    table = long(poisson(30 * SEASON * np.where(is_new, 1.4, 1), 48))
    table["Erfassung"] = np.where(is_new, "neu", "alt").T.ravel()
    reading = read(table)
    assert only_break(reading) == ("new_system", (), "2018-01 2020-02", False)
    result = fit_dataset(reading.dataset, effort="quick")
    assert "Caution: recording was different in January 2018 to" in briefing(result).finding
    assert "from “alt” to “neu”" in result_warnings(result)[0]
    since = fit_dataset(reading.dataset, effort="quick", periods=("2020-03", "2021-12"))
    assert "Caution" not in briefing(since).finding
    mended = read(table, **remedy(reading, "Erfassung")).dataset
    assert (np.isfinite(mended.values) == is_new).all()


@pytest.mark.parametrize("way", [1, -1])
def test_an_area_that_was_split_or_merged(way):
    counts = poisson(150, 9)
    counts[5, :4] += counts[6, :4]
    counts[6, :4] = np.nan
    reading = read(wide(counts[:, ::way], range(2012, 2021)))
    assert only_break(reading)[:2] == ("split", (town.IDS[5],))
    counts[5, :4] = np.nan
    np.testing.assert_array_equal(reading.dataset.values[:, ::way], counts)


@pytest.mark.parametrize(("first", "mended"), [(1100, True), (0, False)])
def test_a_default_point_is_left_out_only_if_it_comes_or_goes(first, mended):
    events = incidents()
    lon, lat = town.place(1.5, 1.5)
    extra = events[first::5].assign(lon=lon, lat=lat, case_no=lambda table: "X" + table["case_no"])
    reading = read(pd.concat([events, extra], ignore_index=True))
    assert only_break(reading)[1::2] == ((town.IDS[5],), mended)
    assert f"{len(extra)} rows" in reading.dataset.warnings[0]
    assert reading.dataset.values.sum() == 1500 + len(extra) * (not mended)


def test_incidents_that_lose_their_address_are_no_fall():
    events = incidents()
    events.loc[750::4, ["lon", "lat"]] = town.place(1.5, 1.5)
    dataset = read(events).dataset
    totals = (dataset.rates * dataset.exposure[:, None]).sum(axis=0)
    assert dataset.values[:, -1].sum() < 300
    assert totals == pytest.approx(np.full(4, 375), rel=0.02)


def test_a_default_date_matters_only_within_the_year():
    events = incidents()
    events.loc[::9, "date"] = events["date"].dt.to_period("Y").dt.start_time
    assert read(events).dataset.breaks == ()
    reading = read(events, group_by="quarter")
    assert only_break(reading)[::3] == ("default_date", True)
    assert reading.dataset.values.sum() == (events["date"].dt.day_of_year > 1).sum()


@pytest.mark.parametrize("seed", range(4))
def test_trends_seasons_and_noise_are_no_break_and_raise_no_question(seed):
    random = np.random.default_rng(seed)
    means = random.lognormal(3, 1, (12, 1)) * SEASON * np.exp((seed - 1.5) * np.arange(48) / 80)
    counts = poisson(means * random.gamma(10, 0.1, means.shape), 48, seed)
    counts[4, :20] = np.nan
    table = long(counts).assign(source=np.repeat(["old", "new"], 288))
    assert read(table).dataset.breaks == ()


def test_areas_without_ids_are_called_by_their_names():
    areas = AREAS[["geometry"]].assign(name=[str(100 - 3 * n) for n in range(12)])
    events = incidents().query("lon > -75.25 + 1 / 64 or lat > 39.875 + 1 / 64")
    assert "no incidents: 1 (“100”)" in str(read_table(areas, events).report)
