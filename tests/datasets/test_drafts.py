"""Add data parses each upload once, and tells a dropped file's role by its content."""

import gzip
import shutil
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from partopt.datasets.catalogue import delete_dataset, save_dataset
from partopt.reader.drafts import make_draft
from partopt.reader.formats.source import Source
from partopt.server import uploads
from tests.datasets import town
from tests.datasets.test_boundary_formats import FORMATS, geopackage
from tests.datasets.test_table_formats import csv, each_year, rows_of
from tests.datasets.test_uploads import client as client
from tests.datasets.test_uploads import put

AREAS = town.areas().to_crs(2272).to_json(drop_id=True)


@pytest.fixture
def upload(client):
    sent = []

    def send(name, content):
        sent.append(f"{len(sent):032x}")
        assert put(client, name, sent[-1], data=content).status_code == 204
        return uploads.uploaded(sent[-1], name)

    return send


@pytest.fixture
def opened(monkeypatch):
    """How often each file is given to a parser."""
    counts = Counter()
    checked_start = Source.checked_start

    def counting(source, *arguments):
        counts[source.name] += 1
        return checked_start(source, *arguments)

    monkeypatch.setattr(Source, "checked_start", counting)
    return counts


def test_changes_to_the_form_parse_nothing_again(upload, opened, monkeypatch, tmp_path):
    areas = upload("town.gpkg", geopackage(tmp_path).read_bytes())
    tables = [upload(f"{year}.csv", csv(rows)) for year, rows in each_year().items()]
    with ThreadPoolExecutor(2) as pool:
        for draft in pool.map(lambda _: make_draft(areas, tables, {}), range(2)):
            town.assert_is_the_town(draft.reading.dataset)
    monkeypatch.setattr("csv.reader", None)
    for chosen in ({"measure": "per_100k"}, {"unit": "thefts", "crs": "4326"}):
        assert (
            make_draft(areas, tables, chosen).reading.dataset.values.tolist()
            == town.COUNTS.tolist()
        )
    assert opened == dict.fromkeys([areas.name, *(table.name for table in tables)], 1)


def test_what_is_kept_reads_as_the_file_does(upload):
    areas = upload("town.geojson", AREAS)
    table = upload("counts.csv", f"Title\n{csv(town.long())}01001,2024,1,2\n".encode() + b"caf\xe9")
    assert "Row 51 of “counts.csv” has more cells" in str(make_draft(areas, [table], {}).error)
    kept = make_draft(areas, [table], {"invalid_as_missing": True}).reading
    direct = town.read(areas.path, table.path, invalid_as_missing=True)
    assert kept.dataset.fingerprint == direct.dataset.fingerprint
    assert str(kept.report) == str(direct.report).replace("upload.csv", "counts.csv")


def test_another_sheet_is_parsed_anew_and_few_are_kept(upload, opened):
    areas = upload("town.geojson", AREAS)
    sheets = {f"Times {n}": rows_of(town.long().eval(f"count = count * {n}")) for n in range(1, 5)}
    book = upload("a.xlsx", town.xlsx(**sheets))
    for n in (1, 2, 3, 4, 3):
        draft = make_draft(areas, [book], {"sheet": f"Times {n}"})
        assert draft.reading.dataset.values.sum() == n * town.COUNTS.sum()
    assert opened == {"town.geojson": 1, "a.xlsx": 4}
    assert len(list(book.path.parent.glob("*.parsed"))) == 3


def test_an_uploaded_geopackage_in_wal_mode_is_read_with_a_note(upload, tmp_path):
    content = bytearray(geopackage(tmp_path).read_bytes())
    content[18:20] = b"\x02\x02"
    areas, tables = upload("town.gpkg", bytes(content)), [upload("a.csv", csv(town.long()))]
    reading = make_draft(areas, tables, {}).reading
    town.assert_is_the_town(reading.dataset)
    assert "has no -wal file beside it" in str(reading.report)
    assert not reading.dataset.warnings


def test_roles_are_told_by_content(client, upload, tmp_path):
    def roles(name, content):
        token = upload(name, content).path.parent.name
        return client.get(f"/_page/uploads/{token}/roles?name={name}").json["roles"]

    def zipped_layer(frame):
        parts = town.shapefile_parts(frame, tmp_path)
        members = {f"a{end}": part for end, part in parts.items()} | {"readme.txt": "Hello"}
        return town.zipped(tmp_path / "z", members).read_bytes()

    for make in FORMATS.values():
        path = make(tmp_path)
        assert roles(path.name, path.read_bytes()) == ["areas"]
    assert roles("a.zip", zipped_layer(town.areas())) == ["areas"]
    points = town.points(town.incidents()[:9]).astype({"date": str})
    for name, content in {
        "a.geojson": points.to_json(),
        "a.zip": zipped_layer(points),
        "b.zip": town.zipped(tmp_path / "z", {"a/b.txt": csv(town.long())}).read_bytes(),
        "a.parquet": town.long().to_parquet(),
        "a.csv.gz": gzip.compress(b"a,b"),
    }.items():
        assert roles(name, content) == ["table"]


def test_choices_made_for_an_earlier_file_hold_as_far_as_they_fit(upload):
    areas, events = upload("town.geojson", AREAS), town.incidents()
    chosen = {"period_column": "date", "categories": ["Arson"], "measure": "per_100k"}
    mended = upload("calls.csv", csv(events.rename(columns={"date": "DateOccurred"})))
    draft = make_draft(areas, [mended], chosen, inherited=list(chosen))
    assert (draft.set_aside, draft.reading.dataset.values.sum()) == (["period_column"], 220)
    thefts = upload("calls.csv", csv(events.assign(offence="Theft")))
    assert make_draft(areas, [thefts], chosen, inherited=list(chosen)).reading is None


def test_rates_are_not_divided_again(upload):
    rates = town.long().assign(count=lambda rows: rows["count"] / 7)
    table = upload("a.csv", csv(rates.rename(columns={"count": "THEFT_RATE"})))
    error = make_draft(upload("town.geojson", AREAS), [table], {"measure": "per_100k"}).error
    assert "holds rates already" in error.cause
    assert error.offers[0].changes == {"measure": "rate"}


def test_two_spellings_of_a_category_are_one(upload):
    events = town.incidents().loc[lambda rows: rows.index.repeat(4)]
    events["offence"] = events["offence"].mask(
        events["date"] > "2021-06", events["offence"].str.upper()
    )
    draft = make_draft(upload("town.geojson", AREAS), [upload("a.csv", csv(events))], {})
    assert draft.options["categories"] == ["ARSON", "THEFT"]
    assert "categor" not in str(draft.reading.report)


def test_a_file_is_tried_before_it_replaces_another(client, upload):
    def opens(name, content, role):
        token = upload(name, content).path.parent.name
        return client.get(f"/_page/uploads/{token}/opens/{role}?name={name}").status_code == 204

    assert opens("a.csv", csv(town.long()), "table") and opens("a.json", AREAS, "areas")
    assert not opens("a.xls", "old", "table") and not opens("a.csv", csv(town.long()), "areas")


def test_files_that_windows_holds_for_a_moment_are_waited_for(client, upload, home, monkeypatch):
    def held_once(action):
        tried = set()

        def attempt(path, *arguments, **options):
            if path not in tried:
                tried.add(path)
                raise PermissionError(13, "The file is in use")
            return action(path, *arguments, **options)

        return attempt

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(Path, name, held_once(getattr(Path, name)))
    monkeypatch.setattr(shutil, "rmtree", held_once(shutil.rmtree))
    sources = upload("town.geojson", AREAS), upload("a.csv", csv(town.long()))
    key = save_dataset(make_draft(sources[0], sources[1:], {}).reading.dataset).key
    delete_dataset(key)
    for source in sources:
        uploads.discard(source.path.parent.name)
    assert not [*home.glob("uploads/*"), *home.glob("datasets/*.dataset")]
