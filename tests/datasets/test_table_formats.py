"""Tables in several files or sheets, packed, as layers, and with headers of other shapes."""

import calendar
import gzip
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from typer.testing import CliRunner

from partopt import read_table
from partopt.cli import app
from partopt.datasets.catalogue import load_dataset
from partopt.errors import InputError
from partopt.reader.choices import Choices, NeedsChoice
from partopt.reader.formats.source import Source
from partopt.reader.reading import read_files
from tests.datasets import town
from tests.datasets.town import COUNTS, IDS, YEARS, assert_is_the_town, zipped

EVENTS = town.incidents("2020-01-01", "2020-04-30")
BY_MONTH = town.tallied(EVENTS, "M").tolist()
MONTHS = list(calendar.month_abbr)[1:]
MONTHLY = 20 + np.arange(12 * 36).reshape(12, 36) * 7 % 11


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def rows_of(frame):
    return [list(frame), *frame.to_numpy().tolist()]


def each_year():
    return {year: rows.drop(columns="year") for year, rows in town.long().groupby("year")}


def each_month():
    return dict(list(EVENTS[["lon", "lat"]].groupby(EVENTS["date"].dt.strftime("%Y-%m"))))


@pytest.fixture
def read_all(boundaries, tmp_path):
    def read(files, **choices):
        sources = [
            Source(tmp_path / f"{n}.{name.split('.')[-1]}", name) for n, name in enumerate(files)
        ]
        for source, content in zip(sources, files.values(), strict=True):
            source.path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_files(Source(boundaries, "town.geojson"), sources, Choices(**choices))

    return read


@pytest.mark.parametrize(
    "name", ["{}.csv", "tracts2010_thefts_{}.csv", "{}/thefts.csv", "Thefts {} (final).csv"]
)
def test_a_file_a_year_with_the_year_only_in_its_name(read_all, name):
    files = {name.format(year): csv(rows) for year, rows in each_year().items()}
    reordered = each_year()[2020][["count", "tract"]].rename(columns=str.upper)
    files[name.format(2020)] = csv(reordered, sep=";")
    assert_is_the_town(read_all(files).dataset)


def test_names_do_not_overrule_the_periods_in_the_files(read_all):
    halves = town.long()[:24], town.long()[24:]
    reading = read_all({f"export 2024-03-0{n + 1}.csv": csv(half) for n, half in enumerate(halves)})
    assert_is_the_town(reading.dataset)
    assert "was made from" not in str(reading.report)


def test_table_is_repeated_on_the_command_line(boundaries, tmp_path, home):
    options = ["datasets", "add", "Months", "--areas", str(boundaries)]
    for month, rows in each_month().items():
        rows.to_csv(tmp_path / f"{month}.csv", index=False)
        options += ["--table", str(tmp_path / f"{month}.csv")]
    assert CliRunner().invoke(app, options).exit_code == 0
    assert load_dataset("months").values.tolist() == BY_MONTH


def test_several_frames():
    assert_is_the_town(read_table(town.areas(), each_year()).dataset)
    assert_is_the_town(read_table(town.areas(), [town.long()[:7], town.long()[7:]]).dataset)


def test_files_that_are_not_alike(read_all, boundaries, counts):
    files = {f"{year}.csv": csv(rows) for year, rows in each_year().items()}
    renamed = files | {"2021.csv": files["2021.csv"].replace("count", "rate")}
    with pytest.raises(
        InputError, match=r"only “2019\.csv” has “count”, and only “2021\.csv” has “rate”"
    ):
        read_all(renamed)
    with pytest.raises(InputError, match=r"Row 3 of “2021\.csv” has more cells"):
        read_all(files | {"2021.csv": files["2021.csv"].replace("01002,", "01002,1,")})
    with pytest.raises(InputError, match="given twice"):
        read_files(Source(boundaries, "a"), [Source(counts, "b")] * 2, Choices())


def test_a_zip_with_a_folder_a_month_and_two_kinds_of_file(boundaries, tmp_path):
    streets = {f"{m}/{m}-town-street.csv": csv(rows) for m, rows in each_month().items()}
    reading = town.read(boundaries, zipped(tmp_path / "a.zip", streets | {"README.txt": "Hello"}))
    assert reading.dataset.values.tolist() == BY_MONTH
    assert "Not read: 1 other file in “a.zip” (“README.txt”)" in str(reading.report)
    outcomes = {f"{m}/{m}-town-outcomes.csv": "case,outcome\n1,None\n" for m in each_month()}
    path = zipped(tmp_path / "a.zip", streets | outcomes)
    with pytest.raises(NeedsChoice, match="2 kinds of table") as asked:
        town.read(boundaries, path)
    assert [offer.changes["sheet"] for offer in asked.value.offers] == [
        "*-outcomes.csv",
        "*-street.csv",
    ]
    assert town.read(boundaries, path, sheet="*-street.csv").dataset.values.tolist() == BY_MONTH


@pytest.mark.parametrize("column", ["count", "Cases {}", "{}"])
def test_a_sheet_a_year(read, column):
    sheets = {
        f"Cases_{year}": [["tract", "name", column.format(year)]]
        + [[area, "a place", count] for area, count in rows_of(rows)[1:]]
        for year, rows in each_year().items()
    }
    reading = read(town.xlsx(Notes=[["Read me"]], **sheets), "a.xlsx")
    assert_is_the_town(reading.dataset)
    assert "and not “Notes”" in str(reading.report)


def test_a_sheet_with_its_own_periods_is_preferred_to_a_sheet_a_year(read):
    people = {f"People {year}": rows_of(rows.assign(count=9)) for year, rows in each_year().items()}
    assert_is_the_town(read(town.xlsx(**people, Data=rows_of(town.long())), "a.xlsx").dataset)


def test_sheet_picks_one_sheet_or_several(read):
    book = town.xlsx(North=rows_of(town.long()[:24]), South=rows_of(town.long()[24:]))
    assert "! The sheet “North” was read, and not “South”" in str(read(book, "a.xlsx").report)
    assert np.nansum(read(book, "a.xlsx", sheet="south").dataset.values) == COUNTS[6:].sum()
    assert_is_the_town(read(book, "a.xlsx", sheet="*").dataset)


def months_across(names=MONTHS, years=(2020, 2021, 2022)):
    index = pd.MultiIndex.from_product([IDS, years], names=["tract", "Year"])
    frame = pd.DataFrame(MONTHLY.reshape(36, 12), index, names)
    return frame.assign(Total=frame.sum(axis=1)).reset_index()


@pytest.mark.parametrize("names", [MONTHS, [f"thefts_{m}" for m in MONTHS], range(1, 13)])
def test_years_down_and_months_across(read, names):
    reading = read(months_across(names))
    assert reading.dataset.values.tolist() == MONTHLY.tolist()
    assert reading.dataset.periods[::35] == ("2020-01", "2022-12")
    assert "Not counted: “Total”" in str(reading.report)


def test_months_across_with_merged_areas_and_a_total_by_another_name(read):
    frame = months_across([f"theft {month}" for month in MONTHS]).rename(
        columns={"Total": "Crimes"}
    )
    frame["tract"] = frame["tract"].mask(frame["tract"].duplicated())
    assert read(frame).dataset.values.tolist() == MONTHLY.tolist()


def test_one_of_several_crimes_with_months_across_may_have_zeros(read):
    thefts, arsons, frauds = (
        months_across([f"{crime} {month}" for month in MONTHS]).drop(columns="Total")
        for crime in ("theft", "arson", "fraud")
    )
    thefts.iloc[0, 2] = 0
    dataset = read(thefts.merge(arsons).merge(frauds), value_column="theft", keep_gaps=True).dataset
    assert dataset.values.ravel().tolist() == [0, *MONTHLY.ravel()[1:]]


def test_months_across_a_financial_year_or_a_sheet_a_year(read):
    april_on = MONTHS[3:] + MONTHS[:3]
    dataset = read(months_across(april_on, ["2019/20", "2020/21", "2021/22"])).dataset
    assert (dataset.periods[::35], dataset.values.tolist()) == (
        ("2019-04", "2022-03"),
        MONTHLY.tolist(),
    )
    with pytest.raises(InputError, match="which calendar year"):
        read(months_across(april_on))
    sheets = {
        str(y): rows_of(rows.drop(columns="Year")) for y, rows in months_across().groupby("Year")
    }
    assert read(town.xlsx(**sheets), "a.xlsx").dataset.values.tolist() == MONTHLY.tolist()


def test_one_column_of_a_table_with_months_across_can_still_be_asked_for(read):
    dataset = read(months_across(), value_column="Feb").dataset
    assert dataset.values.tolist() == MONTHLY[:, 1::12].tolist()


def under(upper, lower, cells):
    lines = [upper, lower, *([area, *row] for area, row in zip(IDS, cells.tolist(), strict=True))]
    return "Offences by tract\n" + "\n".join(",".join(map(str, line)) for line in lines)


@pytest.mark.parametrize("first", [("tract", ""), ("", "tract")])
@pytest.mark.parametrize("fill", ["", "Theft"])
def test_categories_over_years(read, first, fill):
    upper = [first[0], "Arson", *[fill and "Arson"] * 3, "Theft", *[fill] * 3]
    text = under(upper, [first[1], *YEARS * 2], np.c_[COUNTS + 1, COUNTS])
    assert_is_the_town(read(text, value_column="theft *").dataset)


def test_years_over_months(read):
    upper = ["tract", *(cell for year in (2020, 2021, 2022) for cell in [year, *[""] * 11])]
    assert (
        read(under(upper, ["", *MONTHS * 3], MONTHLY)).dataset.values.tolist() == MONTHLY.tolist()
    )


def test_merged_spans_of_months_over_a_figure_and_its_margin(read):
    book, content = openpyxl.Workbook(), io.BytesIO()
    spans = [*(f"Jan {year}-Dec {year}" for year in YEARS), "Apr 2019-Mar 2020"]
    book.active.append(["Code", *(cell for span in spans for cell in (span, None))])
    book.active.append([None, *["Level", "+/-"] * 5])
    for area, row in zip(IDS, COUNTS.tolist(), strict=True):
        book.active.append([area, *(cell for count in [*row, 9] for cell in (count, 3))])
    for cells in ("A1:A2", "B1:C1", "D1:E1", "F1:G1", "H1:I1", "J1:K1"):
        book.active.merge_cells(cells)
    book.save(content)
    reading = read(content.getvalue(), "a.xlsx", value_column="* level")
    assert_is_the_town(reading.dataset)
    assert "“Apr 2019-Mar 2020 Level”" in str(reading.report)


def test_a_series_that_changes_its_name_is_pointed_out(read):
    frame = town.wide().add_prefix("rate ").assign(**{"level 2024": 1, "level 2025": 2})
    warnings = read(frame, value_column="rate *").dataset.warnings
    assert any("“level 2024” to “level 2025” carry on" in warning for warning in warnings)


def test_the_month_in_a_column_and_the_year_in_the_name(read_all):
    frame = months_across(range(1, 13)).drop(columns="Total")
    frame = frame.melt(["tract", "Year"], var_name="month", value_name="count")
    files = {f"{y}.csv": csv(rows.drop(columns="Year")) for y, rows in frame.groupby("Year")}
    assert read_all(files).dataset.values.tolist() == MONTHLY.tolist()


PACKED = {
    "a.csv.gz": lambda: gzip.compress(csv(town.long()).encode("utf-16")),
    "a.gz": lambda: gzip.compress(csv(town.wide()).encode()),
    "a.tab": lambda: csv(town.long(), sep="\t"),
    "a.parquet": lambda: town.long().set_index("tract").to_parquet(),
    "a.xlsx": lambda: town.xlsx(Data=rows_of(town.long())),
}


@pytest.mark.parametrize("name", PACKED)
def test_packed_tables(read, boundaries, tmp_path, name):
    assert_is_the_town(read(PACKED[name](), name).dataset)
    path = zipped(tmp_path / "outer.zip", {f"../{name}": PACKED[name]()})
    assert_is_the_town(town.read(boundaries, path).dataset)


def test_small_tables_cannot_unpack_to_huge_ones(read, tmp_path, monkeypatch):
    monkeypatch.setattr("partopt.storage.archive.MAX_UNZIPPED_BYTES", 10**6)
    one_text = pa.DictionaryArray.from_arrays([0] * 2000, ["x" * 1000])
    pq.write_table(pa.table({"a": one_text}), tmp_path / "texts", store_schema=False)
    half = gzip.compress(b"a,b\n" * 150_000)
    for name, content in {
        "a.csv.gz": half * 2,
        "a.zip": zipped(tmp_path / "z", {"a.csv.gz": half, "b.csv.gz": half}).read_bytes(),
        "b.zip": zipped(tmp_path / "z", {"a.csv": bytes(2 * 10**6)}).read_bytes(),
        "a.parquet": (tmp_path / "texts").read_bytes(),
        "b.parquet": pd.DataFrame({"a": np.zeros(10**6)}).to_parquet(),
    }.items():
        assert len(content) < 20_000
        with pytest.raises(InputError, match=r"unpacks to .*limit"):
            read(content, name)
    with pytest.raises(InputError, match="holds other archives"):
        read(zipped(tmp_path / "z", {"inner.zip": "x"}).read_bytes(), "a.zip")


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".parquet", ".gdb", ".zip"])
def test_incidents_as_a_layer_of_points(boundaries, tmp_path, monkeypatch, suffix):
    points, path = town.points(EVENTS, 2272).astype({"date": str}), tmp_path / f"calls{suffix}"
    if suffix == ".zip":
        zipped(path, {f"a{end}": p for end, p in town.shapefile_parts(points, tmp_path).items()})
    elif suffix == ".parquet":
        points.to_parquet(path)
    else:
        points.to_file(path, driver="OpenFileGDB" if suffix == ".gdb" else None)
    assert town.read(boundaries, path).dataset.values.tolist() == BY_MONTH
    monkeypatch.setattr("partopt.datasets.limits.MAX_POINTS", 100)
    with pytest.raises(InputError, match="over 100 points"):
        town.read(boundaries, path)


def test_points_in_esri_json_and_kml(read):
    rows = list(EVENTS.itertuples())
    features = [
        {"attributes": {"day": r.date.value // 10**6}, "geometry": {"x": r.lon, "y": r.lat}}
        for r in rows
    ]
    esri = {"fields": [{"name": "day", "type": "esriFieldTypeDate"}], "features": features}
    marks = "".join(
        f"<Placemark><TimeStamp><when>{r.date:%Y-%m-%dT10:00:00Z}</when></TimeStamp>"
        f"<Point><coordinates>{r.lon},{r.lat}</coordinates></Point></Placemark>"
        for r in rows
    )
    for name, text in {"a.json": json.dumps(esri), "a.kml": f"<kml>{marks}</kml>"}.items():
        assert read(text, name).dataset.values.tolist() == BY_MONTH


@pytest.mark.parametrize("option", ["sheet", "encoding", "areas_layer"])
def test_an_option_that_cannot_apply_is_mentioned(read, tmp_path, option):
    own_counts = town.areas().join(pd.DataFrame(COUNTS, columns=list(map(str, YEARS))))
    own_counts.to_file(tmp_path / "own.geojson")
    given = {option: "cp1250"}
    for reading in (
        read(PACKED["a.parquet"](), "a.parquet", **given),
        read_table(town.areas(), town.long(), **given),
        town.read(tmp_path / "own.geojson", **given),
    ):
        assert "“cp1250” was not used" in str(reading.report)
