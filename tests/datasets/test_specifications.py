"""Files that follow their format's specification in a less usual way."""

import gzip
import io
import re
import sqlite3
import uuid
import zipfile
from contextlib import closing
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pytest
import shapely

from partopt import read_table
from partopt.errors import InputError
from partopt.reader.choices import NeedsChoice
from partopt.reader.formats.layers import open_boundaries
from partopt.reader.formats.roles import file_roles
from partopt.reader.formats.source import Source
from tests.datasets import town
from tests.datasets.test_table_formats import BY_MONTH, EVENTS, csv, rows_of
from tests.datasets.town import COUNTS, IDS, assert_is_the_town, zipped


def test_times_keep_their_own_day_across_a_change_of_the_clocks(boundaries, tmp_path):
    evenings = (EVENTS["date"] + pd.Timedelta(hours=23)).dt.tz_localize("America/New_York")
    points = town.points(EVENTS.assign(date=evenings))
    points.to_file(tmp_path / "calls.gpkg")
    points.to_parquet(tmp_path / "calls.parquet")
    with closing(sqlite3.connect(tmp_path / "calls.gpkg")) as database:
        assert {time[-6:] for (time,) in database.execute("SELECT date FROM calls")} == {
            "-05:00",
            "-04:00",
        }
    for name in ("calls.gpkg", "calls.parquet"):
        assert town.read(boundaries, tmp_path / name).dataset.values.tolist() == BY_MONTH


def test_a_geopackages_keys_and_plain_tables(tmp_path, boundaries):
    path = tmp_path / "town.gpkg"
    areas = town.areas().astype({"GEOID": int}).drop(columns="OBJECTID")
    areas.to_file(path, FID="GEOID")
    pyogrio.write_dataframe(town.long(), path, layer="counts")
    reading = town.read(path, path)
    assert (reading.choices.id, reading.dataset.values.tolist()) == ("GEOID", COUNTS.tolist())

    town.points(EVENTS).to_file(path, layer="calls")
    assert town.read(path, path).dataset.values.tolist() == BY_MONTH
    assert town.read(path, path, sheet="counts").dataset.values.tolist() == COUNTS.tolist()

    alone = tmp_path / "alone.gpkg"
    pyogrio.write_dataframe(town.wide().rename(columns=str).astype(int), alone, FID="tract")
    assert_is_the_town(town.read(boundaries, alone).dataset)
    with pytest.raises(InputError, match="no table of polygons"):
        town.read(alone, path)


@pytest.mark.parametrize(
    ("driver", "encoding", "name"),
    [
        (0xC8, "cp1250", "Łódź"),
        (0x65, "cp866", "Тверь"),
        (0x02, "cp850", "Côte"),
        (0x13, "cp932", "新宿"),
        (0x57, "cp1252", "Œuvre"),
        (0x00, "cp1252", "Œuvre"),
        (0x01, "utf-8", "Łódź"),
    ],
)
def test_a_dbfs_own_code_page(tmp_path, driver, encoding, name):
    parts = town.shapefile_parts(town.areas().assign(NAME=name), tmp_path, encoding=encoding)
    (tmp_path / "parts.cpg").unlink()
    (tmp_path / "parts.dbf").write_bytes(parts[".dbf"][:29] + bytes([driver]) + parts[".dbf"][30:])
    shapes = open_boundaries(Source(tmp_path / "parts.shp", "parts.shp"), None)
    assert set(shapes.frame["NAME"]) == {name}


def strict(workbook, change=lambda text: text):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as given, zipfile.ZipFile(content, "w") as made:
        for name in given.namelist():
            text = re.sub(
                r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006",
                r"purl.oclc.org/ooxml/\1",
                given.read(name).decode(),
            )
            made.writestr(name, change(text))
    return content.getvalue()


def test_strict_and_old_workbooks(read):
    events = town.xlsx(Notes=[["Read me"]], Calls=rows_of(EVENTS))
    assert read(strict(events), "a.xlsx").dataset.values.tolist() == BY_MONTH
    old = Path(__file__).with_name("town.xls").read_bytes()
    assert_is_the_town(read(old, "a.xls").dataset)
    assert read(old, "misnamed.xlsx", sheet="Hidden calls").dataset.values.tolist() == BY_MONTH


def test_what_is_only_named_as_an_old_workbook(read):
    assert_is_the_town(read(csv(town.long(), sep="\t"), "a.xls").dataset)
    with pytest.raises(InputError, match="is a web page"):
        read(town.long().to_html(), "a.xls")


def test_a_workbook_that_would_take_all_memory_is_refused(read):
    corner = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    book = strict(town.xlsx(Data=rows_of(town.long())), lambda t: t.replace("</sheetData>", corner))
    with pytest.raises(InputError, match="cells very far apart"):
        read(book, "a.xlsx")


@pytest.mark.parametrize("kind", [pa.binary(), pa.large_binary(), pa.binary(5)])
def test_parquet_ids_stored_as_bytes(read, tmp_path, kind):
    table = pa.Table.from_pandas(town.long())
    table = table.set_column(0, "tract", pa.array(town.long()["tract"].map(str.encode), kind))
    pq.write_table(table, tmp_path / "bytes")
    assert_is_the_town(read((tmp_path / "bytes").read_bytes(), "a.parquet").dataset)


def test_uuids_stored_as_bytes_match_their_usual_spelling():
    keys = {area: uuid.uuid5(uuid.NAMESPACE_OID, area) for area in IDS}
    areas = town.areas().assign(GEOID=[str(key).upper() for key in keys.values()])
    table = town.long().assign(tract=lambda rows: [keys[area].bytes for area in rows["tract"]])
    assert read_table(areas, table).dataset.values.sum() == COUNTS.sum()


def test_a_row_with_a_cell_too_few(read):
    text = csv(town.wide()).replace(f"01002,{COUNTS[1, 0]},", "01002,")
    with pytest.raises(NeedsChoice, match=r"Row 3 of “table.csv” has fewer cells"):
        read(text)
    dropped = read(text, invalid_as_missing=True)
    assert pd.isna(dropped.dataset.values[1]).all()
    assert "too few cells: 1 (“row 3”)" in str(dropped.report)
    assert read(text, pad_short_rows=True).dataset.values[1, :3].tolist() == COUNTS[1, 1:].tolist()
    with_people = csv(town.long().assign(population=9999)).replace(",1300,", ",")
    with pytest.raises(NeedsChoice, match="fewer cells"):
        read(with_people)


def test_rows_that_only_leave_out_their_end_raise_no_question(read):
    remarks = csv(town.wide().assign(remark=["revised", *[""] * 11])).replace(",\n", "\n")
    assert_is_the_town(read(f"{remarks}Total,1,2,3\nUpdated,2024\n").dataset)
    values = read(csv(town.long()).replace(",1300\n", "\n")).dataset.values
    assert pd.isna(values).tolist() == (COUNTS == 1300).tolist()


def outlines(written, crs=4326):
    areas = town.areas().to_crs(crs)
    return csv(pd.DataFrame(areas.drop(columns="geometry")).assign(geom=written(areas.geometry)))


@pytest.mark.parametrize(
    "text",
    [
        outlines(shapely.to_wkt),
        outlines(lambda shapes: "SRID=2272;" + shapes.to_wkt(), 2272),
        outlines(
            lambda s: shapely.to_wkb(shapely.set_srid(s, 2272), True, include_srid=True), 2272
        ),
    ],
    ids=["wkt", "ewkt", "ewkb"],
)
def test_boundaries_as_a_column_of_outlines(tmp_path, counts, text):
    (tmp_path / "areas.csv").write_text(text)
    (tmp_path / "areas.csv.gz").write_bytes(gzip.compress(text.encode()))
    zipped(tmp_path / "areas.zip", {"areas.csv": text})
    for name in ("areas.csv", "areas.csv.gz", "areas.zip"):
        assert_is_the_town(town.read(tmp_path / name, counts).dataset)
    assert "areas" in file_roles(Source(tmp_path / "areas.csv", "areas.csv"))


def test_outlines_that_are_cut_short_or_absent(tmp_path, counts):
    (tmp_path / "areas.csv").write_text(outlines(shapely.to_wkt).replace('))"', '"', 1))
    with pytest.raises(InputError, match=r"Row 2 .* cut short"):
        town.read(tmp_path / "areas.csv", counts)
    with pytest.raises(InputError, match="no column of outlines"):
        town.read(counts, counts)


WORDS = [f"{letter}ton" for letter in "ABCDEFGHIJKL"]


def totals(ours, theirs):
    table = town.wide().assign(tract=theirs)
    dataset = read_table(town.areas()[["geometry"]].assign(NAME=ours), table).dataset
    return pd.Series(dataset.values.sum(axis=1), dataset.ids).dropna().to_dict()


def test_an_ending_in_brackets_on_one_side_is_ignored():
    ended = [f"{word} (Vic.)" for word in WORDS]
    assert totals(ended, WORDS) == dict(zip(ended, COUNTS.sum(axis=1), strict=True))
    assert totals(WORDS, ended) == dict(zip(WORDS, COUNTS.sum(axis=1), strict=True))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (["Colne (Vic.)", "Elm"], ["Colne (NSW)", "Oak"]),
        (["Colne (Vic.)", "Colne (NSW)"], ["Colne", "Oak"]),
        (["Colne", "Elm"], ["Colne (Vic.)", "Colne (NSW)"]),
    ],
)
def test_an_ending_that_tells_places_apart_is_not_ignored(ours, theirs):
    assert list(totals(WORDS[:10] + ours, WORDS[:10] + theirs)) == WORDS[:10]
