"""A gap in the records is named and missing; a quiet spell, a season or a real fall is not."""

import numpy as np
import pandas as pd
import pytest

from partopt import read_table
from partopt.reader.choices import NeedsChoice
from partopt.reader.quality.gaps import NEAR_ZERO, VERY_LOW, find_runs
from tests.datasets import town
from tests.datasets.town import IDS

MONTHS = pd.period_range("2018-01", "2022-12", freq="M").astype(str)
AREAS = town.areas()


def monthly(mean=6):
    return np.random.default_rng(0).poisson(mean, (12, 60))


def by_year(counts):
    return counts.reshape(12, -1, 12).sum(axis=2).astype(float)


def wide(counts):
    return pd.DataFrame(counts, pd.Index(IDS, name="tract"), MONTHS).reset_index()


def long(counts):
    return wide(counts).melt("tract", var_name="month", value_name="count")


def events(counts):
    table = long(counts)
    return table.loc[table.index.repeat(table["count"]), ["tract", "month"]].reset_index(drop=True)


def read(table, layout, **choices):
    return read_table(AREAS, table, layout=layout, **{"group_by": "year"} | choices)


LAYOUTS = pytest.mark.parametrize(
    ("make", "layout"), [(events, "incidents"), (long, "long"), (wide, "wide")]
)


@LAYOUTS
def test_gaps_in_periods_and_areas(make, layout):
    counts = monthly()
    counts[:, 18:21] = 0
    counts[[2, 3], 40:] = 0
    expected = by_year(counts)
    assert (read(make(counts), layout, keep_gaps=True).dataset.values == expected).all()
    expected[:, 1] = expected[[2, 3], 3:] = np.nan
    reading = read(make(counts), layout)
    np.testing.assert_array_equal(reading.dataset.values, expected)
    areas, periods = reading.dataset.warnings
    assert "Côte 2 and Côte 3 from May 2021 to December 2022" in areas
    assert "July to September 2019" in periods
    assert reading.totals.totals.tolist() == by_year(counts).sum(axis=0).tolist()
    assert reading.totals.missing.tolist() == [False, True, False, False, False]
    assert reading.totals.partial[3:].all()


def test_months_with_far_too_few_rows():
    counts = monthly(50)
    counts[:, 30:34] //= 10
    dataset = read(wide(counts), "wide").dataset
    assert np.isnan(dataset.values).all(axis=0).tolist() == [False, False, True, False, False]


def test_quiet_areas_that_stop_together_are_found():
    counts = ((np.arange(60) + np.arange(12)[:, None]) % 3 == 0).astype(int)
    counts[:8, 36:] = 0
    values = read(wide(counts), "wide").dataset.values
    assert np.argwhere(np.isnan(values)).tolist() == [[a, t] for a in range(8) for t in (3, 4)]


def test_a_rare_offences_gap_shows_in_the_tables_other_columns():
    rare, common = monthly(0.05), monthly(15)
    rare[[2, 5], :24] = common[2, :24] = 0
    others = {"theft": common.T.ravel(), "fraud": common.T.ravel() // 2, "status": 3}
    dataset = read(long(rare).assign(**others), "long", value_column="count").dataset
    assert np.argwhere(np.isnan(dataset.values)).tolist() == [[2, 0], [2, 1]]
    assert "Côte 2 from 2018 to 2019" in dataset.warnings[0]


@pytest.mark.parametrize("before", [0, ""])
def test_columns_that_came_into_use_later_show_no_gap(before):
    rare, later = monthly(0.05), monthly(15).astype(object)
    later[:, :24] = before
    table = long(rare).assign(theft=later.T.ravel(), fraud=later.T.ravel())
    assert (read(table, "long", value_column="count").dataset.values == by_year(rare)).all()


def test_a_quiet_area_a_season_and_a_real_fall_stay_as_they_are():
    counts = monthly(20)
    counts[0] = np.isin(np.arange(60), (1, 7, 15, 20))
    counts[:, 7::12] = 0
    counts[:, 36:] //= 3
    assert (read(wide(counts), "wide").dataset.values == by_year(counts)).all()


@pytest.mark.parametrize(
    "series",
    [
        [40, 30, 20, 10, 0, 0],
        [200, 100, 50, 25, 12, 6, 0, 0],
        [0, 0, 0, 58, 0, 0],
        [0, 0, 0, 0, 58],
        [3, 2, 4, 0, 0, 0],
    ],
)
def test_slopes_bursts_and_small_counts_are_not_gaps(series):
    counts = np.array([series] + [[50] * len(series)] * 9, float)
    assert find_runs(counts, 1, NEAR_ZERO) == []


def test_the_period_in_which_an_area_stops_is_part_of_the_gap():
    counts = np.array([[100, 104, 97, 101, 40, 0, 0]] + [[50] * 7] * 9, float)
    assert [(run.series, run.start, run.stop) for run in find_runs(counts, 1, NEAR_ZERO)] == [
        (0, 4, 7)
    ]


@pytest.mark.parametrize("k", [1, 5, 1e6])
def test_noise_raises_no_alarm(k):
    random = np.random.default_rng(1)
    means = random.lognormal(1, 1.5, (200, 1)) * np.exp(np.cos(np.arange(48) * np.pi / 6))
    counts = random.poisson(means * random.gamma(k, 1 / k, means.shape)).astype(float)
    assert find_runs(counts, 12, NEAR_ZERO) == find_runs(counts.sum(0)[None], 12, VERY_LOW) == []


@pytest.mark.parametrize(("spoilt", "fault"), [("", "have no location"), ("X9", "match no area")])
def test_a_year_whose_rows_lost_their_ids(spoilt, fault):
    table = events(monthly())
    lost = table["month"].str.startswith("2020") & (table.index % 5 < 2)
    reading = read(table.assign(tract=table["tract"].mask(lost, spoilt)), "incidents")
    assert np.isnan(reading.dataset.values).any(axis=0).tolist() == [0, 0, 1, 0, 0]
    assert f"In 2020, 40% of the rows {fault}" in reading.dataset.warnings[0]
    assert f"By period: {lost.sum()} in 2020." in str(reading.report)


def test_a_table_s_year_without_ids_is_named():
    table = town.long()
    reading = read(table.assign(tract=table["tract"].mask(table["year"] == 2023, "")), "long")
    assert reading.dataset.periods == ("2019", "2020", "2021")
    assert "No row for 2023" in reading.dataset.warnings[0]
    assert "By period: 12 in 2023" in str(reading.report)


def test_other_places_joining_the_file_are_no_gap():
    table = events(monthly())
    others = table[table["month"] >= "2021"].assign(tract="X9")
    dataset = read(pd.concat([table, others]), "incidents").dataset
    assert (dataset.values == by_year(monthly())).all()
    assert dataset.warnings == ()


@pytest.mark.parametrize(("make", "layout"), [(long, "long"), (wide, "wide")])
def test_grouping_a_table(make, layout):
    counts = monthly().astype(float)
    counts[4, 14] = np.nan
    table = make(counts)
    table = table.iloc[:, :-7] if layout == "wide" else table[table["month"] < "2022-06"]
    np.testing.assert_array_equal(read(table, layout).dataset.values, by_year(counts)[:, :4])
    kept = read(table, layout, keep_incomplete=True).dataset
    assert (kept.values[:, 4] == counts[:, 48:53].sum(axis=1)).all()
    assert "2022 is incomplete" in kept.warnings[0]
    rates = read(table, layout, measure="rate").dataset
    np.testing.assert_allclose(rates.values, by_year(counts)[:, :4] / 12)


def test_grouping_cannot_split_a_period():
    with pytest.raises(NeedsChoice, match="2019 does not tell the month"):
        read(town.wide(), "wide", group_by="month")


def test_a_month_with_no_rows_makes_its_year_missing():
    dataset = read(long(monthly()).query("month != '2020-03'"), "long").dataset
    assert np.isnan(dataset.values).any(axis=0).tolist() == [0, 0, 1, 0, 0]
    assert "March 2020" in dataset.warnings[0]


def test_grouping_a_table_that_leaves_out_its_zeros():
    counts = monthly(1)
    dataset = read(long(counts).query("count > 0"), "long").dataset
    assert (dataset.values == by_year(counts)).all()


@pytest.mark.parametrize(
    ("name", "given", "n_periods"),
    [("m", "", 4), ("mes", None, 4), ("month", None, 53), ("mes", "mes", 53)],
)
def test_summing_gives_whole_years_unless_the_months_were_read_before(name, given, n_periods):
    table = long(monthly()).query("month < '2022-06'")
    months = table.pop("month")
    table = table.assign(year=months.str[:4], **{name: months.str[5:].astype(int)})
    named = {"period_column": "year", "subperiod_column": given, "value_column": "count"}
    dataset = read(table, "long", group_by=None, duplicates="sum", **named).dataset
    expected = by_year(monthly()) if n_periods == 4 else monthly()
    np.testing.assert_array_equal(dataset.values, expected[:, :n_periods])


def test_a_part_year_when_weeks_are_summed():
    grid = pd.MultiIndex.from_product([IDS, range(2018, 2023), range(1, 53)])
    table = grid.to_frame(False, ["tract", "year", "week"]).query("year < 2022 or week < 40")
    named = {"period_column": "year", "subperiod_column": "", "value_column": "count"}
    dataset = read(table.assign(count=2), "long", duplicates="sum", **named).dataset
    np.testing.assert_array_equal(dataset.values[0], [104, 104, 104, 104, np.nan])


def test_a_category_that_starts_is_asked_about_and_a_renamed_one_is_not():
    table = events(monthly()).assign(offence="Theft")
    late = table["month"] >= "2021"
    both = pd.concat([table, table[late][::2].assign(offence="Fraud")])
    with pytest.raises(NeedsChoice, match="“Fraud” from 2018 to 2020") as need:
        read(both, "incidents")
    dataset = read(both, "incidents", **need.value.offers[0].changes).dataset
    assert (dataset.values == by_year(monthly())).all()
    table.loc[table.index % 3 == 0, "offence"] = np.where(late, "Violence", "Assault")[::3]
    assert (read(table, "incidents").dataset.values == by_year(monthly())).all()


def test_repeated_rows():
    table = events(monthly()).rename_axis("case_number").reset_index().assign(victim="a")
    twice = pd.concat([table, table[-90:], table[:5].assign(victim="b")], ignore_index=True)
    with pytest.raises(NeedsChoice, match=r"90 rows repeat another.*id included") as need:
        read(twice, "incidents")
    drop, keep = (read(twice, "incidents", **offer.changes) for offer in need.value.offers)
    assert drop.dataset.values.sum() == len(table) + 5
    assert keep.dataset.values.sum() == len(twice)
    assert "90 rows repeat" in keep.dataset.warnings[0]


def test_gaps_that_leave_too_few_years_are_asked_about():
    counts = monthly()
    counts[:, 30:33] = 0
    table = events(counts).query("month >= '2020'")
    with pytest.raises(NeedsChoice, match="July to September 2020") as need:
        read(table, "incidents", group_by=None)
    values = read(table, "incidents", **need.value.offers[0].changes).dataset.values
    assert np.flatnonzero(np.isnan(values[0])).tolist() == [2]
