"""Tables as people have them give the clean result, or a message with a way on."""

import numpy as np
import pandas as pd
import pytest

from partopt import fit_table, read_table
from partopt.errors import InputError
from partopt.reader.choices import NeedsChoice
from tests.datasets import town
from tests.datasets.town import COUNTS, IDS, YEARS, assert_is_the_town

LAYOUTS = pytest.mark.parametrize("make", [town.long, town.wide])


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def with_counts(frame, spell):
    columns = ["count"] if "count" in frame else YEARS
    frame[columns] = frame[columns].map(spell)
    return frame


def with_cell(text, row=5):
    frame = town.long().astype(str)
    frame.loc[row, "count"] = text
    return frame


def national(frame):
    others = [frame.assign(tract=f"9{n}" + frame["tract"]) for n in range(500)]
    return csv(pd.concat([*others, frame]))


FORMS = {
    "clean": csv,
    "bom": lambda t: csv(t).encode("utf-8-sig"),
    "utf-16": lambda t: csv(t, sep="\t").encode("utf-16"),
    "utf-16 unmarked": lambda t: csv(t).encode("utf-16-be"),
    "windows-1252": lambda t: csv(t.assign(lieu="Côte – €"), sep=";").encode("cp1252"),
    "old mac lines": lambda t: csv(t, lineterminator="\r"),
    "sep line": lambda t: "sep=;\r\n" + csv(t, sep=";"),
    "spaces": lambda t: csv(t).replace(",", " , "),
    "decimal commas": lambda t: csv(with_counts(t, lambda n: f"{n},0"), sep=";"),
    "comma thousands": lambda t: csv(with_counts(t, "{:,}".format)),
    "point thousands": lambda t: csv(with_counts(t, lambda n: f"{n:,}".replace(",", ".")), sep=";"),
    "space thousands": lambda t: csv(with_counts(t, lambda n: f"{n:,}".replace(",", "\u202f"))),
    "header case": lambda t: csv(t.rename(columns=lambda name: f" {name} ".upper())),
    "titles": lambda t: "Crime, by tract, by year\nExported:,2024-01-05\n\n,,\n" + csv(t),
    "title block": lambda t: "Agency,Police\nRows,48\nMade by,Records\n" + csv(t),
    "empty rows": lambda t: csv(t).replace("\n", "\n\n,,\n"),
    "total row": lambda t: csv(t) + "Total," + "9999," * (t.shape[1] - 2) + "99999.5\n",
    "footnote": lambda t: csv(t) + "\nSource: police, city, county, state, 2024, revised\n",
    "shuffled": lambda t: csv(t.sample(frac=1, random_state=0).iloc[:, ::-1]),
    "row numbers": lambda t: t.sample(frac=1, random_state=0).reset_index(drop=True).to_csv(),
    "two files joined": lambda t: csv(t[:5]) + csv(t[5:]),
    "ids as numbers": lambda t: csv(t.astype({"tract": int})),
    "ids as floats": lambda t: csv(t.astype({"tract": float})),
    "ids with spaces": lambda t: csv(t.assign(tract=" " + t["tract"]), quoting=1),
    "ids as formulas": lambda t: csv(t.assign(tract='="' + t["tract"] + '"')),
    "census ids": lambda t: csv(t.assign(tract="0500000US" + t["tract"])),
    "national": national,
    "workbook": lambda t: town.xlsx(
        Notes=[["Read me"]], Data=[["Crime"], [], list(t), *t.to_numpy().tolist(), ["Total"]]
    ),
}


@LAYOUTS
@pytest.mark.parametrize("form", FORMS)
def test_untidy_tables_read_as_the_clean_one(read, make, form):
    name = "table.xlsx" if form == "workbook" else "table.csv"
    assert_is_the_town(read(FORMS[form](make()), name).dataset)


def test_names_match_whatever_their_case_and_encoding(read):
    frame = town.wide().assign(tract=[name.upper() for name in town.NAMES])
    reading = read(csv(frame).encode("cp1252"))
    assert reading.choices.id == "NAME"
    assert reading.dataset.values.tolist() == COUNTS.tolist()
    assert "Windows-1252" in str(reading.report)


def test_one_stray_byte_does_not_spoil_the_other_letters(read):
    text = csv(town.wide().assign(tract=town.NAMES)).encode() + b"Source: caf\xe9\n"
    assert read(text).dataset.values.tolist() == COUNTS.tolist()


def test_codes_are_preferred_to_names(read):
    text = csv(town.wide().assign(name=town.NAMES))
    assert_is_the_town(read(f"{text}Provisional figures\n").dataset)


def test_ids_that_look_like_years():
    ids = range(2001, 2013)
    table = town.long().assign(tract=np.repeat(ids, 4)).set_axis(["a", "b", "c"], axis=1)
    assert (read_table(town.areas().assign(GEOID=ids), table).dataset.values == COUNTS).all()


def test_counts_that_look_like_years(read):
    frame = town.wide().assign(tract=town.NAMES)
    frame.loc[0, YEARS] = [1990, 2005, 2010, 2100]
    assert read(frame).dataset.values[0].tolist() == [1990, 2005, 2010, 2100]


def test_row_numbers_in_both_files_are_not_taken_for_ids(read):
    frame = town.wide()[::-1].assign(OBJECTID=range(1, 13))
    assert_is_the_town(read(frame).dataset)


@pytest.mark.parametrize(
    ("written", "labels", "times"),
    [
        ("Q4 2019|2020Q1|2020-Q3", "2019-Q4|2020-Q1|2020-Q3", [2019.75, 2020, 2020.5]),
        ("Dec 2019|2020-01|04/2020", "2019-12|2020-01|2020-04", [2019 + 11 / 12, 2020, 2020.25]),
        ("2010-10|2010-11|2011-01", "2010-10|2010-11|2011-01", 2010 + np.array([9, 10, 12]) / 12),
        ("Jan-20|Feb-20|Apr-20", "2020-01|2020-02|2020-04", 2020 + np.array([0, 1, 3]) / 12),
        ("2010-11|2011-12|2012-13", "2010|2011|2012", [2010, 2011, 2012]),
        ("31/12/2018|31/12/2019|31/12/2021", "2018|2019|2021", [2018, 2019, 2021]),
        (
            "2020-01-01|2020-07-02 10:30|15 March 2021",
            "2020-01-01|2020-07-02|2021-03-15",
            [2020, 2020.5, 2021.2],
        ),
    ],
)
def test_periods(read, written, labels, times):
    frame = town.wide().iloc[:, :4].set_axis(["tract", *written.split("|")], axis=1)
    for table in (frame, frame.melt("tract", var_name="period", value_name="count")):
        dataset = read(table).dataset
        assert "|".join(dataset.periods) == labels
        np.testing.assert_allclose(dataset.times, times, rtol=1e-12)
        assert dataset.values.tolist() == COUNTS[:, :3].tolist()


def test_year_and_month_in_two_columns(read):
    frame = town.long().assign(month=lambda t: t["year"] - 2018, year=2020)
    assert read(frame).dataset.periods == ("2020-01", "2020-02", "2020-03", "2020-05")


@pytest.mark.parametrize("name", ["theft_{}", "Y{}", "{} count", "{}*"])
def test_wide_columns_with_words(read, name):
    frame = town.wide().rename(columns={year: name.format(year) for year in YEARS})
    assert_is_the_town(read(frame.assign(Total=1, pop_2020=5)).dataset)


def test_a_wide_column_named_unlike_the_others_is_flagged(read):
    report = read(town.wide().rename(columns={2023: "2023 to date"})).report
    assert report.counts["Columns that name a period but are not read"] == 1


def test_two_series_need_a_choice(read):
    theft, arson = (
        town.wide().set_index("tract").add_prefix(kind) for kind in ("theft_", "arson_")
    )
    frame = pd.concat([arson + 1, theft], axis=1).reset_index()
    with pytest.raises(NeedsChoice, match="several series") as need:
        read(frame)
    assert_is_the_town(read(frame, **need.value.offers[1].changes).dataset)


def test_day_and_month_either_way_round(read):
    dates = dict(zip(YEARS, ["01/02/2020", "01/03/2020", "01/04/2020", "01/05/2020"], strict=True))
    frame = town.long().assign(year=lambda t: t["year"].map(dates))
    with pytest.raises(NeedsChoice, match=r"either way round.*01/02/2020"):
        read(frame)
    assert read(frame, date_order="dmy").dataset.periods[0] == "2020-02"
    assert read(frame, date_order="mdy").dataset.periods[0] == "2020-01-02"


def test_an_ambiguous_decimal_mark_is_asked_about(read):
    text = csv(with_counts(town.long(), lambda n: f"1,{n % 1000:03}"), sep=";")
    with pytest.raises(NeedsChoice, match="two ways"):
        read(text, measure="rate")
    assert read(text, measure="rate", decimal="comma").dataset.values[0, 1] == 1.481
    assert read(text, measure="rate", decimal="point").dataset.values[0, 1] == 1481


def test_numbers_stored_in_a_workbook_are_never_ambiguous(read):
    rows = [["tract", 2019, 2020, 2021], *([area, 1.234, 5, 7.125] for area in IDS)]
    dataset = read(town.xlsx(Data=rows), "table.xlsx").dataset
    assert dataset.values[0].tolist() == [1.234, 5, 7.125]
    assert dataset.measure.kind == "rate"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (town.long().assign(tract="4.21E+10"), r"rounded by a spreadsheet.*4\.21E\+10"),
        (town.long().assign(tract=lambda t: "x" + t["tract"]), r"No id .*x01001.*“01001”"),
        (town.long().query("year < 2021"), "at least 3 periods"),
        (town.wide().iloc[:, :3], "at least 3 periods"),
        (town.long().replace({2023: "2023-Q1"}), "different lengths"),
        (town.long().replace({2023: "soon"}), "Row 5 .*“soon” as its period"),
        (town.long().assign(count="NA"), "No area has a number"),
        (town.long().rename(columns={"count": "a"}).assign(b=1), "which column .* counts"),
        (csv(town.long(), header=False), "No row of column names"),
        (csv(town.long()).replace(",1300\n", ",1,300\n"), "more cells than"),
        (csv(town.long()).replace("01003", '"01003', 1), "quotation mark in row 10"),
        ("tract,year,count\n", "no rows of data"),
        ("", "is empty"),
        ("just\nwords\n", "only one column"),
        (b"\xd0\xcf\x11\xe0 old", "cannot be read as a workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"a,b\n\x81\x8d,2\n", "known encoding"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_refusals_name_the_cause(read, table, message):
    with pytest.raises(InputError, match=message):
        read(table)


def test_too_many_periods(read):
    days = pd.date_range("2020-01-01", periods=601)
    with pytest.raises(InputError, match="601 periods, and the limit is 600"):
        read(pd.DataFrame({"tract": IDS[0], "date": days, "count": 1}))


@pytest.mark.parametrize(("rule", "value"), [("sum", 488), ("first", 481), ("last", 7)])
def test_duplicate_rows(read, rule, value):
    text = csv(town.long()) + "1001,2020,7\n"
    with pytest.raises(NeedsChoice, match=r"duplicate rows.*01001.*2020 \(rows 3 and 50\)"):
        read(text)
    assert read(text, duplicates=rule).dataset.values[0, 1] == value


def test_categories_are_filtered_or_added_without_their_total(read):
    parts = {"Theft": town.long(), "All other offences": town.long().assign(count=1)}
    parts["All offences"] = town.long().assign(count=lambda t: t["count"] + 1)
    frame = pd.concat(part.assign(offence=name) for name, part in parts.items())
    assert_is_the_town(read(frame, categories="theft").dataset)
    assert (read(frame, duplicates="sum").dataset.values == COUNTS + 1).all()
    with pytest.raises(NeedsChoice, match=r"No row has the category “Thief”.*“Theft”"):
        read(frame, categories="Thief")


@pytest.mark.parametrize(("text", "why"), [("-3", "negative"), ("12 or so", "not a number")])
def test_invalid_cells(read, text, why):
    with pytest.raises(NeedsChoice, match=f"Row 7 .*{text}.*{why}") as need:
        read(with_cell(text))
    values = read(with_cell(text), **need.value.offers[0].changes).dataset.values
    assert np.argwhere(np.isnan(values)).tolist() == [[1, 1]]


@pytest.mark.parametrize("text", ["", "NA", "<5", "≤ 5", "1-4", "*", "-", "suppressed", "#DIV/0!"])
def test_suppressed_cells_are_missing_not_zero(read, text):
    reading = read(with_cell(text))
    assert np.argwhere(np.isnan(reading.dataset.values)).tolist() == [[1, 1]]
    assert "Missing cells: 1 (“01002 in 2020”)" in str(reading.report)


def test_absent_rows_are_missing_unless_said_to_be_zero(read):
    frame = town.long().query("count > 0")
    reading = read(frame)
    assert np.isnan(reading.dataset.values[0, 0])
    assert "holds no zeros" in str(reading.report)
    assert_is_the_town(read(frame, absent_as_zero=True).dataset)


def test_the_report_counts_what_did_not_match(read):
    text = csv(town.long()[8:]) + "77,2020,1\n77,2021,1\n,2020,1\nTotal,2020,9\n"
    report = str(read(text).report)
    assert "Areas matched: 10 of 12" in report
    assert "Areas with no data: 2 (“01001”, “01002”)" in report
    assert "Rows dropped, id not in the boundaries: 2 (“77”)" in report
    assert "Rows dropped, no area id: 1" in report
    assert "Rows dropped, totals: 1" in report
    assert list(read(text, drop_empty=True).dataset.ids) == IDS[2:]


@pytest.mark.usefixtures("kernels")
def test_a_fit_runs_with_missing_cells_and_marks_the_areas():
    with pytest.warns(UserWarning, match="Missing cells: 1"):
        fit = fit_table(town.areas(), with_cell("<5")[4:], effort="quick", n_particles=2).fit
    assert np.flatnonzero(fit.left_out).tolist() == [0]
    assert np.flatnonzero(fit.incomplete).tolist() == [0, 1]
    assert np.isfinite(fit.alpha[1:]).all()


def test_measures(read):
    miles, km = (read(town.long(), measure=kind).dataset for kind in ("per_sq_mile", "per_sq_km"))
    np.testing.assert_allclose(km.exposure / miles.exposure, 2.589988, rtol=1e-6)
    people = read(town.long(), measure="per_100k", unit="thefts").dataset
    np.testing.assert_allclose(people.rates, 1e5 * COUNTS / town.POPULATION[:, None])
    assert people.measure.unit == "thefts / 100,000 residents / year"
    rates = read(town.long().assign(count=lambda t: t["count"] / 8192))
    assert rates.dataset.rates.tolist() == (COUNTS / 8192).tolist()
    assert rates.dataset.warnings == ()


@pytest.mark.parametrize(("size", "unit"), [(2.2e6, "sq_m"), (2.2, "sq_km"), (220, "hectare")])
def test_the_unit_of_a_land_column_is_told_from_the_shapes(read, size, unit):
    reading = read(town.wide().assign(land=size), size_column="LAND", measure="per_sq_km")
    assert reading.choices.size_unit == unit
    np.testing.assert_allclose(reading.dataset.exposure, 2.2)


@pytest.mark.parametrize(("measure", "word"), [("per_100k", "population"), ("per_sq_km", "land")])
def test_zero_size(measure, word):
    areas = town.areas().assign(size=[0] + [2.2] * 11)
    choices = {"measure": measure, "size_column": "size"}
    with pytest.raises(NeedsChoice, match=f"{word}.* is zero.*01001") as need:
        read_table(areas, town.long(), **choices)
    dataset = read_table(areas, town.long(), **choices, **need.value.offers[0].changes).dataset
    assert np.isnan(dataset.values).all(axis=1).tolist() == [True] + [False] * 11
