"""What a cell or a row means is read where it is clear, and asked once where it is not."""

import numpy as np
import pandas as pd
import pytest

from tests.datasets.panels import incidents, long, months, poisson, question, read, remedy, wide

YEARS = range(2015, 2023)


def assert_read_again_alike(table, dataset):
    assert read(table, **dataset.choices).dataset.fingerprint == dataset.fingerprint


@pytest.mark.parametrize("form", ["absent", "blank", "dash"])
def test_a_table_that_leaves_out_its_zeros(form):
    counts = poisson(0.25, 36)
    counts[:, 7] = counts[5] = 0
    table = wide(counts).replace(0, "" if form == "blank" else "-")
    if form == "absent":
        table = long(counts).query("count > 0")
    reading = read(table)
    assert (reading.dataset.values == counts).all()
    assert_read_again_alike(table, reading.dataset)
    assert np.isnan(read(table, **remedy(reading, "no zeros")).dataset.values[5]).all()


def test_blanks_are_unknown_beside_zeros_or_large_counts_and_else_asked_about():
    for mean in (0.5, 40):
        counts = poisson(mean, 8)
        counts[2, 3] = np.nan
        np.testing.assert_array_equal(read(wide(counts, YEARS)).dataset.values, counts)
    counts[0, :4] = 1, 1, 1, 2
    assert remedy(read(wide(counts, YEARS)), "taken as missing") == {"blanks": "zero"}
    counts[3:8, 1] = np.nan
    zero, unknown = question(wide(counts, YEARS), "Did nothing happen there")
    assert zero.effect != unknown.effect
    assert read(wide(counts, YEARS), keep_gaps=True, **zero.changes).dataset.values[2, 3] == 0


@pytest.mark.parametrize(("code", "measure"), [(99999, None), (8888, None), (-999, "rate")])
def test_codes_for_missing(code, measure):
    counts = poisson(15, 8)
    counts[0] += 20_000  # a large area hides no code in a small one
    coded = counts.copy()
    coded[[3, 7], [2, 5]], counts[[3, 7], [2, 5]] = code, np.nan
    np.testing.assert_array_equal(read(wide(coded, YEARS), measure=measure).dataset.values, counts)


def test_a_number_that_may_be_a_code_is_asked_about_unless_it_is_ordinary():
    counts = poisson(8, 8)
    counts[[1, 2], 4] = 99
    code, real = question(long(counts, YEARS), "Is that a code")
    assert np.isnan(read(long(counts, YEARS), **code.changes).dataset.values).sum() == 2
    assert (read(long(counts, YEARS), **real.changes).dataset.values == counts).all()
    counts = poisson(990, 8)
    counts[1, 1] = 999
    assert (read(long(counts, YEARS)).dataset.values == counts).all()


@pytest.mark.parametrize("make", [long, wide])
def test_running_totals(make):
    counts = poisson(9, 18)
    table = make(counts.cumsum(axis=1))
    total, plain = question(table, "hardly ever fall")
    assert f"about {counts.mean():.2f}" in total.effect
    dataset = read(table, **total.changes).dataset
    assert (dataset.values == counts).all()
    assert_read_again_alike(table, dataset)
    assert (read(table, **plain.changes).dataset.values == counts.cumsum(axis=1)).all()


def test_a_named_running_total_with_a_history_and_a_correction():
    counts = poisson(9, 18)
    assert question(long(5000 + counts.cumsum(axis=1)), "hardly ever fall")
    counts[4, 9] = -2
    dataset = read(long(500 + counts.cumsum(axis=1), value="casos_acumulados")).dataset
    counts[:, 0] = counts[4, 9] = np.nan
    np.testing.assert_array_equal(dataset.values, counts)


@pytest.mark.parametrize("first", ["2018-01", "2018-07"])
def test_years_to_date(first):
    counts = poisson(9, 36)
    so_far = counts.reshape(12, 3, 12).cumsum(axis=2).reshape(12, 36)[:, 2:]
    labels = months(36, first)[2:]
    offer = question(wide(so_far, labels), "start again")[0]
    counts[:, 2] = np.nan
    for reading in (
        read(wide(so_far, labels), **offer.changes),
        read(long(so_far, labels, value="YTD")),
    ):
        np.testing.assert_array_equal(reading.dataset.values, counts[:, 2:])


@pytest.mark.parametrize(("window", "name"), [(12, "count"), (3, "count"), (12, "cumul glissant")])
def test_rolling_sums(window, name):
    counts = poisson(20, 62)
    sums = pd.DataFrame(counts.T).rolling(window).sum().to_numpy().T[:, window - 1 :]
    table, answer = long(sums, months(62)[window - 1 :], value=name), {}
    if name == "count":
        answer = question(table, f"sums over {window} months")[0].changes
    dataset = read(table, group_by="year", **answer).dataset
    assert (dataset.values == counts[:, :60].reshape(12, 5, 12).sum(axis=2)).all()
    assert read(table, **answer).dataset.values.sum() == counts[:, 2:].sum()


def test_subtotals_are_not_added_to_their_parts():
    parts = {name: poisson(20, 8, seed) for seed, name in enumerate(["Vol", "Recel", "Coups"])}
    sums = {"Biens": parts["Vol"] + parts["Recel"], "Délits": sum(parts.values())}
    for make in (long, wide):
        table = pd.concat(make(c, YEARS).assign(classe=name) for name, c in (sums | parts).items())
        assert (read(table, duplicates="sum").dataset.values == sums["Délits"]).all()


def test_rows_for_victims_are_asked_about_only_if_they_bend_the_trend():
    events = incidents().assign(victim=1)
    expected = read(events).dataset.values
    table = pd.concat([events, events[1100::2].assign(victim=2)], ignore_index=True)
    once, _, each = question(table, "200 rows repeat the “case_no”.* in 2021")
    assert (once.effect, each.effect) == ("1,500 incidents", "1,700 events")
    assert (read(table, **once.changes).dataset.values == expected).all()
    table = pd.concat([events, events[::5].assign(victim=2)], ignore_index=True)
    assert (read(table, **remedy(read(table), "repeat")).dataset.values == expected).all()


def test_numbers_that_start_again_each_year_are_not_one_incident():
    events = incidents().assign(case_no=lambda table: table.index % 375 + 1)
    assert read(events, row_meaning="part", incident_column="case_no").dataset.values.sum() == 1500


def test_the_later_extract_stands_even_where_it_changes_the_category():
    events = incidents().assign(offence="Theft", status="open")
    revised = events[750:].assign(status="closed")
    revised.loc[750:1049:10, "offence"] = "Fraud"
    tables = [events[:1125], revised]
    later = question(tables, "mostly in 2020", categories="Theft")[0]
    assert read(tables, categories="Theft", **later.changes).dataset.values.sum() == 1470


def test_a_renamed_column():
    events = incidents()
    tables = [events[:700], events[700:].rename(columns={"date": "occurred_on"})]
    (same,) = question(tables, "do not have the same columns")
    assert (read(tables, **same.changes).dataset.values == read(events).dataset.values).all()


def test_a_withdrawal_cancels_its_incident_whenever_it_is_made():
    events = incidents().assign(count=1)
    later = events[:1100:10].assign(
        count=-1, date=lambda table: table["date"] + pd.Timedelta(days=200)
    )
    dataset = read(pd.concat([events, later], ignore_index=True)).dataset
    assert (dataset.values == read(events.drop(later.index)).dataset.values).all()


def test_withdrawals_without_ids_are_asked_about_and_taken_from_earlier_periods():
    counts = poisson(20, 8)
    counts[3, 4] = -2
    offer = question(long(counts, YEARS), "cannot be negative")[-1]
    counts_read = read(long(counts, YEARS), keep_gaps=True, **offer.changes).dataset.values
    assert counts_read[3, 3:5].tolist() == [counts[3, 3] - 2, 0]


def test_the_stored_choices_settle_what_a_later_file_could_not():
    events = incidents().assign(date=lambda table: table["date"].dt.strftime("%d/%m/%Y"))
    assert read(events).dataset.choices["date_order"] == "dmy"
