"""A period is an interval, and exposure follows its length through to the forecast."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from partopt import fit_dataset
from partopt.analysis.forecasting.forecast import chance_higher, map_forecast
from partopt.analysis.forecasting.outlook import outlook
from partopt.datasets.storage import dataset_from_bytes, dataset_to_bytes
from partopt.fitting.dataset_fit import scope_of
from partopt.reader.choices import Choices
from partopt.reader.parsing.dates import read_spans
from partopt.reader.report import Report
from tests.datasets import town
from tests.datasets.panels import long, months, poisson, question, read, wide

MONDAYS = pd.date_range("2018-01-01", "2021-12-27", freq="7D")
SEASON = 1 + 0.6 * np.cos(np.arange(12) * np.pi / 6)


def fitted(dataset):
    return fit_dataset(dataset, likelihood="poisson", effort="quick", period_effects=True)


@pytest.mark.parametrize(
    ("written", "label", "start", "end"),
    [
        ("2020-W53|2021W1", "2020-W53", "2020-12-28", "2021-01-03"),
        ("KW 01/2019", "2019-W01", "2018-12-31", "2019-01-06"),
        ("2019-S02", "2019-W02", "2019-01-07", "2019-01-13"),
        ("2014 week 53", "2014-W53", "2014-12-28", "2015-01-03"),
        ("2019 semana 53", "2019-W53", "2019-12-31", "2019-12-31"),
        ("Week ending 7 Jan 2018", "2018-01-07", "2018-01-01", "2018-01-07"),
        ("w/c 2018-01-08", "2018-01-08", "2018-01-08", "2018-01-14"),
        ("Year ending March 2018", "2017/18", "2017-04-01", "2018-03-31"),
        ("YE Jun-20", "2019/20", "2019-07-01", "2020-06-30"),
        ("12 months to December 2019", "2019", "2019-01-01", "2019-12-31"),
        ("Año terminado en junio de 2019", "2018/19", "2018-07-01", "2019-06-30"),
        ("Apr 2019 - Mar 2020", "2019/20", "2019-04-01", "2020-03-31"),
        ("2019-04-01 to 2019-06-30", "2019-Q2", "2019-04-01", "2019-06-30"),
        ("Nov-Jan 2020", "2019-11–2020-01", "2019-11-01", "2020-01-31"),
        ("2024 (Jan-May)", "2024-01–2024-05", "2024-01-01", "2024-05-31"),
        ("2019 H2", "2019-H2", "2019-07-01", "2019-12-31"),
        ("2019/20 Q4", "2019/20 Q4", "2020-01-01", "2020-03-31"),
        ("Q1 FY19/20", "2019/20 Q1", "2019-04-01", "2019-06-30"),
        ("2005-07|2008-10|2011-13", "2005–2007", "2005-01-01", "2007-12-31"),
        ("2002-04|2003-05|2004-06", "2002–2004", "2002-01-01", "2004-12-31"),
        ("1998 bis 2002|2003", "1998–2002", "1998-01-01", "2002-12-31"),
        ("1990-1995|1995-2000", "1990–1994", "1990-01-01", "1994-12-31"),
        ("2001-12|2002-12|2003-12", "2001-12", "2001-12-01", "2001-12-31"),
    ],
)
def test_ways_to_write_an_interval(written, label, start, end):
    first = read_spans(written.split("|"), Choices(), Report())[0][0]
    assert (first.label, str(first.start), str(first.end)) == (label, start, end)


@pytest.mark.parametrize("form", ["%G-W%V", "%G%V", "wide", "two columns"])
def test_weeks(form):
    counts = poisson(20, len(MONDAYS))
    table = long(counts, MONDAYS.strftime(form if "%" in form else "%G %V"), "week")
    if form == "wide":
        table = wide(counts, MONDAYS.strftime("thefts %G-W%V"))
    elif form == "two columns":
        table[["Jahr", "KW"]] = table.pop("week").str.split(expand=True).astype(int)
    dataset = read(table).dataset
    assert (dataset.periods[156], dataset.measure.period) == ("2020-W53", "week")
    assert [one.start for one in dataset.intervals] == list(MONDAYS.date)
    assert (dataset.values == counts).all() and dataset.warnings == ()


@pytest.mark.parametrize(("grain", "first"), [("year", 53), ("month", 5)])
def test_a_week_more_is_no_rise(grain, first):
    table = long(np.full((12, len(MONDAYS)), 70), MONDAYS.strftime("%Y-%m-%d"), "week_start")
    dataset = read(table, group_by=grain).dataset
    assert (dataset.values[0, 0], dataset.warnings) == (70 * first, ())
    per_day = dataset.rates * dataset.exposure[:, None] / {"year": 365.25, "month": 30.4375}[grain]
    np.testing.assert_allclose(per_day, 10)


def test_weeks_have_a_season_in_the_forecast():
    ends = pd.date_range("2018-01-07", periods=130, freq="7D")
    season = 1 + 0.6 * np.cos(2 * np.pi * np.arange(156) * 7 / 365.25)
    table = long(poisson(30 * season[:130], 130), ends.strftime("%Y-%m-%d"), "week ending")
    result = fitted(read(table).dataset)
    assert result.dataset.intervals[0].start == dt.date(2018, 1, 1)
    assert outlook(result).period == "2020-07-05"
    ahead = map_forecast(result.fit, 26, result.counts).mean
    np.testing.assert_allclose(ahead, 360 * season[130:], rtol=0.15)


def test_financial_quarters_and_months():
    counts, years = poisson(50, 12), np.repeat(["2019-20", "2020-21", "2021-22"], 48)
    table = long(counts).drop(columns="period")
    quarters = table.assign(**{"Fiscal Year": years, "Quarter": np.arange(144) // 12 % 4 + 1})
    dataset = read(quarters, year_start="july").dataset
    assert (dataset.periods[2], dataset.times[2]) == ("2019/20 Q3", 2020)
    by_year = read(quarters, group_by="year").dataset
    assert by_year.periods == ("2019/20", "2020/21", "2021/22")
    assert (by_year.values == counts.reshape(12, 3, 4).sum(axis=2)).all()

    names = np.repeat(pd.date_range("2019-10", periods=12, freq="MS").strftime("%b"), 12)
    by_month = table.assign(fiscal_year=2020, month=names)
    october = question(by_month, "month in which the financial year starts")[2]
    dataset = read(by_month, **october.changes).dataset
    assert dataset.periods[::11] == ("2019-10", "2020-09") and (dataset.values == counts).all()
    three = pd.concat([by_month.assign(fiscal_year=year) for year in (2020, 2021, 2022)])
    assert (counts.sum(axis=1) == read(three, group_by="year").dataset.values.T).all()


@pytest.mark.parametrize("later", [0, 1])
def test_single_years_with_a_column_for_their_end(later):
    table = long(poisson(50, 3), range(2018, 2021), "start_year")
    dataset = read(table.assign(end_year=table["start_year"] + later)).dataset
    assert dataset.periods == ("2018", "2019", "2020")


@pytest.mark.parametrize("layout", ["long", "incidents"])
@pytest.mark.parametrize(
    ("year", "part", "written"),
    [
        ("{}/{}", "month", "%b"),
        ("{}/{}", "quarter", "Q%q"),
        ("{}", "week", "%Y-W%m"),
        ("{}", "week_ending", "%Y-%m-07"),
    ],
)
def test_parts_are_still_added_up_by_their_column_of_years(layout, year, part, written):
    counts = poisson(3, 36)
    table = long(counts, months(36))
    when = pd.PeriodIndex(table.pop("period"), freq="M")
    table["year"] = [year.format(one, one - 1999) for one in when.year]
    table[part], choices = when.strftime(written), {"duplicates": "sum"}
    if layout == "incidents":
        table = table.loc[table.index.repeat(table.pop("count"))].reset_index(drop=True)
        choices = {"layout": layout, "period_column": "year"}
    dataset = read(table, **choices).dataset
    assert dataset.periods == ("2018", "2019", "2020")
    assert (dataset.values == counts.reshape(12, 3, 12).sum(axis=2)).all()


@pytest.mark.parametrize("form", ["dates", "months", "wide", "quarters across"])
def test_years_that_a_heading_ends_in_march(form):
    counts, years = poisson(50, 4), range(2018, 2022)
    table = long(
        counts, [f"{'31/03/' if form == 'dates' else 'Mar '}{y}" for y in years], "Year ending"
    )
    if form == "wide":
        table = wide(counts, [f"Thefts, year ending March {year}" for year in years])
    elif form == "quarters across":
        table = long(counts, [f"{y - 1}/{y % 100}" for y in years], "year", "Q1").assign(
            Q2=1, Q3=1, Q4=1
        )
        counts = counts + 3
    dataset = read(table, group_by="year").dataset
    assert (dataset.periods[0], dataset.intervals[0].end) == ("2017/18", dt.date(2018, 3, 31))
    assert (dataset.values == counts).all()
    assert scope_of(dataset, ["2019-03", "2021-03"]).periods == ("2018/19", "2020/21")


def test_incidents_by_financial_year():
    dataset = read(town.incidents("2019-04-01", "2022-03-31"), year_start="april").dataset
    assert dataset.periods == ("2019/20", "2020/21", "2021/22")
    assert dataset.values.sum(axis=0).tolist() == [366, 365, 365]


@pytest.mark.parametrize("form", ["long", "wide", "two columns"])
def test_spans_of_unequal_length(form):
    labels, years = ["1996-99", "2000-04", "2005-09", "2010-11"], np.array([4, 5, 5, 2])
    counts = np.tile(90.0 * years, (12, 1))
    table = long(counts, labels)
    if form == "wide":
        table = wide(counts, labels).assign(**{"1996-2011": counts.sum(axis=1)})
    elif form == "two columns":
        starts = table.pop("period").str[:4].astype(int)
        table = table.assign(start_year=starts, end_year=starts + np.repeat(years, 12) - 1)
    dataset = dataset_from_bytes(dataset_to_bytes(read(table).dataset))
    assert (dataset.times.tolist(), dataset.warnings) == ([1997.5, 2002, 2007, 2010.5], ())
    np.testing.assert_allclose(dataset.rates * dataset.exposure[:, None], 90)
    ahead = outlook(fitted(dataset))
    assert (ahead.period, ahead.time) == ("2012–2013", 2012.5)
    np.testing.assert_allclose(ahead.events[0], 180, rtol=0.03)


@pytest.mark.parametrize("layout", ["long", "incidents"])
def test_an_unfinished_year_counts_by_its_season(layout):
    counts = np.tile(np.round(10 * SEASON), (12, 5))[:, :51]
    table = long(counts, months(51))
    if layout == "incidents":
        table = table.loc[table.index.repeat(table.pop("count"))].reset_index(drop=True)
    dataset = read(table, layout=layout, group_by="year", keep_incomplete=True).dataset
    year = counts[0, :12].sum()
    assert dataset.intervals[-1].end == dt.date(2022, 3, 31)
    np.testing.assert_allclose(dataset.lengths[0, -1], counts[0, :3].sum() / year, rtol=0.02)
    result = fitted(dataset)
    assert outlook(result).period == "2023"
    np.testing.assert_allclose(outlook(result).events[0], year, rtol=0.05)
    np.testing.assert_allclose(
        map_forecast(result.fit, 1, result.counts).mean, 12 * year, rtol=0.05
    )
    assert (np.abs(chance_higher(result.fit, result.counts) - 0.5) < 0.2).all()


def test_months_reported():
    covered = np.full((12, 5), 12)
    covered[3, 3:], covered[4, 0] = 4, 0
    table = long(20.0 * covered, range(2016, 2021), "year", "actual")
    dataset = read(table.assign(number_of_months_reported=covered.T.ravel())).dataset
    rates = np.where(covered, 240, np.nan)
    np.testing.assert_allclose(dataset.rates * dataset.exposure[:, None], rates)
    assert "Côte 3 from 2019 to 2020" in dataset.warnings[0]


def test_spans_that_overlap_are_thinned():
    counts = poisson(300, 7)
    table = wide(counts, [f"{year}–{year + 2}" for year in range(2010, 2017)])
    assert (read(table).dataset.values == counts[:, ::3]).all()
    assert "surer" in read(table, keep_overlaps=True).dataset.warnings[0]
