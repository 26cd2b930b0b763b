"""A row for each event, counted into areas and periods."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from partopt import read_table
from partopt.reader.choices import NeedsChoice
from partopt.reader.tables import table
from tests.datasets import town
from tests.datasets.town import incidents, place, tallied

EVENTS = incidents()
POINTS = EVENTS.drop(columns="tract")
BY_YEAR = tallied(EVENTS).tolist()


def in_feet():
    points = gpd.GeoSeries.from_xy(POINTS["lon"], POINTS["lat"], crs=4326).to_crs(2272)
    return pd.DataFrame({"date": POINTS["date"], "X": points.x, "Y": points.y})


@pytest.mark.parametrize(("grain", "freq"), [("year", "Y"), ("quarter", "Q"), ("month", "M")])
@pytest.mark.parametrize("frame", [POINTS, EVENTS[["date", "tract"]]], ids=["points", "ids"])
def test_grouping(read, frame, grain, freq, monkeypatch):
    monkeypatch.setattr(table, "_CHUNK_CELLS", 2000)
    dataset = read(frame, group_by=grain).dataset
    assert dataset.values.tolist() == tallied(EVENTS, freq).tolist()
    assert dataset.measure.unit == f"incidents / sq mi / {grain}"


@pytest.mark.parametrize(
    "spell",
    [
        lambda d: d.dt.strftime("%Y-%m-%dT23:59:59.000-05:00"),
        lambda d: d.dt.strftime("%Y-%m-%d 00:10:00+00"),
        lambda d: d.dt.strftime("%m/%d/%Y 11:30:00 PM"),
        lambda d: d.dt.strftime("%d.%m.%y"),
        lambda d: d.dt.strftime("%d-%b-%Y"),
        lambda d: d.dt.strftime("%A, %B %d, %Y"),
        lambda d: d.dt.strftime("%Y%m%d"),
        lambda d: d.dt.strftime("%Y%m%d2330"),
        lambda d: d.dt.strftime("%Y%m%d233059"),
        lambda d: d.dt.strftime("%Y%m%dT233059Z"),
        lambda d: d.dt.strftime("%Y-%m"),
        lambda d: (d - pd.Timestamp("1899-12-30")).dt.days + 0.75,
        lambda d: (d - pd.Timestamp("1970-01-01")).dt.days * 86_400_000,
    ],
)
def test_ways_to_write_dates(read, spell):
    dataset = read(POINTS.assign(date=spell(POINTS["date"])), group_by="month").dataset
    assert dataset.values.tolist() == tallied(EVENTS, "M").tolist()


def test_milliseconds_of_1976_are_not_taken_for_dates_with_times(read):
    frame = incidents("1975-01-01", "1977-12-31")
    stamps = (frame["date"] - pd.Timestamp("1970-01-01")).dt.days * 86_400_000
    assert read(frame.assign(date=stamps)).dataset.values.tolist() == tallied(frame).tolist()


def test_everything_is_guessed(read):
    extras = {"objectid": range(len(POINTS)), "updated_on": "2024-05-06", "hour": 7, "year": 2020}
    reading = read(pd.DataFrame(extras).join(POINTS).to_csv(index=False, sep=";", decimal=","))
    assert reading.dataset.values.tolist() == BY_YEAR
    assert list(reading.dataset.ids) == town.IDS
    assert reading.categories == {"Theft": 876, "Arson": 220}


def test_a_number_beside_each_point_is_not_a_count(read):
    assert read(EVENTS.assign(number_of_victims=2)).dataset.values.tolist() == BY_YEAR


def test_year_and_month_in_two_columns(read):
    frame = POINTS.assign(year=POINTS["date"].dt.year, month=POINTS["date"].dt.month)
    dataset = read(frame.drop(columns="date"), group_by="quarter").dataset
    assert dataset.values.tolist() == tallied(EVENTS, "Q").tolist()


def test_a_panel_of_too_many_days_can_be_added_up(read):
    frame = EVENTS[["date"]].merge(pd.DataFrame({"tract": town.IDS[:3], "thefts": 2}), "cross")
    with pytest.raises(NeedsChoice, match="1,096 periods") as need:
        read(frame)
    for choices in (need.value.offers[0].changes, {"group_by": "year"}):
        assert read(frame, **choices).dataset.values[0].tolist() == [732, 730, 730]


def test_categories(read):
    dataset = read(POINTS, categories=["ARSON"]).dataset
    assert dataset.values.tolist() == tallied(EVENTS.query("offence == 'Arson'")).tolist()


def test_daily_counts_are_added_up(read):
    frame = EVENTS[["date", "tract"]].assign(count=3)
    assert (read(frame, group_by="year").dataset.values == 3 * tallied(EVENTS)).all()


@pytest.mark.parametrize("crs", [4326, 2272])
def test_a_point_on_a_boundary_counts_once(crs):
    spots = [place(1, 0.5), place(2, 1), place(0, 0), place(4, 3), place(2.5, 2)]
    frame = pd.DataFrame(
        [(year, *spot) for year in (2020, 2021, 2022) for spot in spots],
        columns=["date", "lon", "lat"],
    )
    values = read_table(town.areas().to_crs(crs), frame).dataset.values
    assert values.sum(axis=0).tolist() == [5, 5, 5]
    reversed_rows = read_table(town.areas().to_crs(crs)[::-1], frame[::-1]).dataset.values
    assert (values == reversed_rows).all()


def test_incomplete_periods_are_flagged_and_left_out(read):
    frame = incidents("2019-06-10", "2023-11-30")
    reading = read(frame)
    assert reading.dataset.values.tolist() == tallied(frame)[:, 1:-1].tolist()
    assert "Incomplete periods: 2 (“2019”, “2023”)" in str(reading.report)
    assert read(frame, keep_incomplete=True).dataset.values.tolist() == tallied(frame).tolist()


def test_a_quiet_new_year_is_not_an_incomplete_one(read):
    assert len(read(incidents("2020-01-03", "2022-12-29")).dataset.periods) == 3


def test_stray_old_dates_do_not_stretch_the_periods(read):
    strays = POINTS[:2].assign(date=pd.to_datetime(["1901-01-01", "2019-01-01"]))
    reading = read(pd.concat([strays, POINTS]))
    assert reading.dataset.values.tolist() == BY_YEAR
    assert reading.report.counts["incomplete period"] == 2


def test_stray_dates_do_not_hide_an_incomplete_first_period(read):
    frame = incidents("2019-07-01", "2022-12-31")
    frame.loc[0, "date"] = pd.Timestamp("2019-01-02")
    assert read(frame).dataset.periods == ("2020", "2021", "2022")


def test_a_year_with_no_rows_is_missing(read):
    frame = incidents("2019-01-01", "2022-12-31").query("date.dt.year != 2020")
    assert np.isnan(read(frame).dataset.values).all(axis=0).tolist() == [False, True, False, False]


def test_a_short_span_is_counted_in_shorter_periods(read):
    frame = incidents("2020-01-01", "2021-06-30")
    assert read(frame).choices.group_by == "quarter"
    with pytest.raises(NeedsChoice, match=r"1 whole year(.|\n)*Count by quarter"):
        read(frame, group_by="year")


def test_dropped_rows_are_counted_by_reason(read):
    odd = ["2021-05-05,,,x", "2021-05-05,0,0,x", "2021-05-05,10,10,x", "someday,39.88,-75.24,x"]
    reading = read(POINTS.to_csv(index=False) + "\n".join(odd))
    assert reading.dataset.values.tolist() == BY_YEAR
    reasons = ("no coordinates", "outside every area", "no readable date")
    assert [reading.report.counts[reason] for reason in reasons] == [2, 1, 1]


def test_swapped_latitude_and_longitude(read):
    frame = POINTS.rename(columns={"lat": "lon", "lon": "lat"})
    with pytest.raises(NeedsChoice, match="swapped") as need:
        read(frame)
    assert read(frame, **need.value.offers[0].changes).dataset.values.tolist() == BY_YEAR


def test_projected_points(read):
    with pytest.raises(NeedsChoice, match="coordinate system"):
        read(in_feet())
    assert read(in_feet(), points_crs="EPSG:2272").dataset.values.tolist() == BY_YEAR
    assert read_table(town.areas().to_crs(2272), in_feet()).dataset.values.tolist() == BY_YEAR


def test_a_geodataframe_of_points_on_areas_without_ids():
    points = gpd.GeoSeries.from_xy(POINTS["lon"], POINTS["lat"], crs=4326).to_crs(3857)
    frame = gpd.GeoDataFrame(geometry=points).set_index(POINTS["date"].dt.tz_localize("Asia/Tokyo"))
    values = read_table(town.areas()[["geometry"]], frame).dataset.values
    assert values.tolist() == [*BY_YEAR[8:], *BY_YEAR[4:8], *BY_YEAR[:4]]
