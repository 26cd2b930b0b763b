"""TopoJSON, Esri JSON, KML, geodatabases and GeoPackages in use, and what they must not open."""

import _sqlite3
import ctypes
import gzip
import json
import shutil
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
import shapely

from partopt import read_table
from partopt.errors import InputError
from partopt.reader.choices import NeedsChoice
from partopt.reader.formats.layers import open_boundaries
from partopt.reader.formats.source import Source
from tests.datasets import town
from tests.datasets.town import CELLS, IDS, NAMES, assert_is_the_town, box, zipped

COLUMNS = [{"GEOID": area, "NAME": name} for area, name in zip(IDS, NAMES, strict=True)]


def topojson():
    """Each side is stored once, as steps on a grid, and used backwards by the neighbour."""
    arcs = []

    def arc(start, step):
        if [start, step] not in arcs:
            arcs.append([start, step])
        return arcs.index([start, step])

    def ring(x, y):
        east, north = [1, 0], [0, 1]
        return [
            arc([x, y], east),
            arc([x + 1, y], north),
            ~arc([x, y + 1], east),
            ~arc([x, y], north),
        ]

    shapes = [
        {"type": "Polygon", "arcs": [ring(*cell)], "properties": columns}
        for cell, columns in zip(CELLS, COLUMNS, strict=True)
    ]
    return {
        "type": "Topology",
        "transform": {"scale": [town.SIDE] * 2, "translate": [town.WEST, town.SOUTH]},
        "objects": {
            "roads": {"type": "LineString", "arcs": [0]},
            "tracts": {"type": "GeometryCollection", "geometries": shapes},
        },
        "arcs": arcs,
    }


def esri_json(shapes=None):
    shapes = town.areas().to_crs(2272).geometry if shapes is None else shapes
    features = [
        {
            "attributes": columns,
            "geometry": {
                "rings": [r.coords[:] for r in shapely.get_rings(shapely.get_parts(shape))]
            },
        }
        for shape, columns in zip(shapes, COLUMNS, strict=False)
    ]
    reference = {"wkid": 102729}
    return {
        "geometryType": "esriGeometryPolygon",
        "spatialReference": reference,
        "features": features,
    }


def placemark(area, describe=False):
    corners = " ".join(f"{x}, {y},0" for x, y in box(*CELLS[area]).exterior.coords)
    data = f'<ExtendedData><Data name="GEOID"><value>{IDS[area]}</value></Data></ExtendedData>'
    table = f"<description><![CDATA[<tr><td>GEOID</td>\n<td>{IDS[area]}</td></tr>]]></description>"
    return (
        f"<Placemark><name>{NAMES[area]}</name>{table if describe else data}<MultiGeometry>"
        "<Point><coordinates>0,0</coordinates></Point><Polygon><outerBoundaryIs><LinearRing>"
        f"<coordinates>{corners}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
        "</MultiGeometry></Placemark>"
    )


def kml(more="", prolog="", describe=False):
    marks = "".join(placemark(area, describe) for area in range(12))
    return (
        f'<?xml version="1.0"?>{prolog}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        f"<Folder><name>Tracts</name>{marks}</Folder>{more}</Document></kml>"
    )


def written(path, content):
    text = json.dumps(content) if isinstance(content, dict) else content
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return path


def geodatabase(folder):
    areas = town.areas().drop(columns=["OBJECTID", "POP"]).to_crs(2272)
    areas.to_file(folder / "town.gdb", driver="OpenFileGDB", layer="tracts")
    return {f"data/town.gdb/{p.name}": p.read_bytes() for p in (folder / "town.gdb").iterdir()}


def geopackage(folder):
    town.areas().to_file(folder / "town.gpkg", SPATIAL_INDEX="NO")
    return folder / "town.gpkg"


def shapes_in(path):
    return open_boundaries(Source(path, path.name), None).frame.geometry


FORMATS = {
    "topojson": lambda d: written(d / "a.json", topojson()),
    "esri": lambda d: written(d / "a.json", esri_json()),
    "kml": lambda d: written(d / "a.kml", kml()),
    "kmz": lambda d: zipped(d / "a.kmz", {"doc.kml": kml(describe=True), "icon.png": "x"}),
    "gz": lambda d: written(d / "a.topojson.gz", gzip.compress(json.dumps(topojson()).encode())),
    "geodatabase": lambda d: zipped(d / "a.zip", geodatabase(d)),
    "zipped geopackage": lambda d: zipped(d / "a.zip", {"a.gpkg": geopackage(d).read_bytes()}),
}


@pytest.mark.parametrize("make", FORMATS.values(), ids=FORMATS)
def test_formats(tmp_path, counts, make):
    dataset = town.read(make(tmp_path), counts).dataset
    assert_is_the_town(dataset)
    assert shapely.hausdorff_distance(dataset.geometry, town.areas().geometry.array).max() < 1e-7


@pytest.mark.parametrize("make", FORMATS.values(), ids=FORMATS)
def test_limits_and_damage(tmp_path, monkeypatch, make):
    path = make(tmp_path)
    monkeypatch.setattr("partopt.datasets.limits.MAX_FEATURES", 11)
    with pytest.raises(InputError, match="over 11 shapes"):
        shapes_in(path)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="Export it again"):
        shapes_in(path)


def test_esri_rings_are_sorted_into_outlines_and_holes(tmp_path):
    shape = shapely.MultiPolygon([box(0, 0, 5, 5) - box(1, 1, 3, 3), box(2, 2), box(7, 7)])
    assert shapes_in(written(tmp_path / "a.json", esri_json([shape])))[0].equals(shape)


def test_a_download_that_stopped_at_the_services_limit_says_so(tmp_path, counts):
    path = written(tmp_path / "a.json", esri_json() | {"exceededTransferLimit": True})
    assert "holds only the first 12 features" in town.read(path, counts).dataset.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "gb18030", "mac_roman"])
def test_kml_in_its_declared_encoding(tmp_path, encoding):
    text = kml().replace("?>", f' encoding="{encoding}"?>', 1)
    path = written(tmp_path / "a.KML", text.encode(encoding))
    assert list(open_boundaries(Source(path, "a.KML"), None).frame["name"]) == NAMES


def test_kml_folders_are_layers(tmp_path, counts):
    path = written(tmp_path / "a.kml", kml(f"<Folder><name>City</name>{placemark(0)}</Folder>"))
    with pytest.raises(NeedsChoice, match="“Tracts”, “City”, “all folders”"):
        town.read(path, counts)
    assert_is_the_town(town.read(path, counts, areas_layer="tracts").dataset)


def test_small_files_cannot_unpack_to_huge_ones(tmp_path, monkeypatch):
    monkeypatch.setattr("partopt.storage.archive.MAX_UNZIPPED_BYTES", 10**6)
    one_arc = {"type": "Polygon", "arcs": [[0] * 300]}
    topology = {"type": "Topology", "arcs": [[[0, 1]] * 300], "objects": {"a": one_arc}}
    padded = geopackage(tmp_path)
    with closing(sqlite3.connect(padded)) as database:
        database.execute(f"ALTER TABLE town ADD COLUMN pad TEXT DEFAULT '{'x' * 10**5}'")
    for path in (
        written(tmp_path / "a.json", topology),
        written(tmp_path / "a.kml.gz", gzip.compress(bytes(2 * 10**6))),
        zipped(tmp_path / "a.kmz", {"doc.kml": bytes(2 * 10**6)}),
        zipped(tmp_path / "a.zip", {"a.gdb/a00000001.gdbtable": bytes(2 * 10**6)}),
        padded,
    ):
        with pytest.raises(InputError, match=r"unpacks to .*limit"):
            shapes_in(path)


def test_no_format_opens_another_file_or_an_address(tmp_path, counts, boundaries, serve):
    asked = []
    url = serve(lambda path: asked.append(path) or (200, kml().encode()))
    other = written(tmp_path / "other.kml", kml())
    for target in (url, other.as_uri()):
        link = f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"
        reading = town.read(written(tmp_path / "a.kml", kml(link)), counts)
        assert "links to other files or addresses" in str(reading.report)
        with pytest.raises(InputError, match="which are not opened"):
            shapes_in(zipped(tmp_path / "a.kmz", {"doc.kml": f"<kml>{link}</kml>"}))
        for declared in (
            f'SYSTEM "{target}"',
            f'[<!ENTITY a SYSTEM "{target}">]',
            '[<!ENTITY a "a">]',
        ):
            with pytest.raises(InputError, match="DOCTYPE"):
                shapes_in(written(tmp_path / "a.kml", kml("&a;", f"<!DOCTYPE kml {declared}>")))
        crs = {"type": "name", "properties": {"name": target}}
        assert len(shapes_in(written(tmp_path / "a.json", topojson() | {"crs": crs}))) == 12
        paged = {"spatialReference": {"wkt": target}, "exceededTransferLimit": True, "url": target}
        with pytest.raises(NeedsChoice, match="names no coordinate system"):
            town.read(written(tmp_path / "a.json", esri_json() | paged), counts)
    for target in (f"/vsicurl/{url}a.geojson", boundaries):
        pointer = (
            f'<OGRVRTDataSource><OGRVRTLayer name="town"><SrcDataSource>{target}</SrcDataSource>'
            "</OGRVRTLayer></OGRVRTDataSource>"
        )
        for name in ("a.gdb/a00000001.gdbtable", "a.gpkg", "a.kml", "a.topojson", "a.vrt"):
            with pytest.raises(InputError):
                shapes_in(zipped(tmp_path / "a.zip", {name: pointer}))
    assert not asked


@pytest.mark.parametrize("meridian", [-180, 180])
def test_longitudes_past_180(meridian):
    shift = meridian - town.place(2, 0)[0]
    areas = town.areas().set_geometry(town.areas().translate(shift))
    dataset = read_table(areas, town.long()).dataset
    assert_is_the_town(dataset)
    assert shapely.total_bounds(dataset.geometry)[::2].tolist() == [180 - 1 / 32, 180 + 1 / 32]
    events = town.incidents()
    points = events.drop(columns="tract").assign(lon=(events["lon"] + shift + 180) % 360 - 180)
    assert read_table(areas, points).dataset.values.tolist() == town.tallied(events).tolist()


def test_a_geopackage_with_edits_in_its_wal_file(tmp_path, counts):
    path = geopackage(tmp_path)
    log = tmp_path / "town.gpkg-wal"
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.executescript(
            "UPDATE town SET NAME = 'old ' || NAME; PRAGMA journal_mode = WAL;"
            "UPDATE town SET NAME = substr(NAME, 5);"
        )
        kept = tmp_path / "kept"
        kept.mkdir()
        path, log = (kept / shutil.copy(each, kept) for each in (path, log))
    before = path.read_bytes(), log.read_bytes()
    both = zipped(tmp_path / "both.zip", {"a/t.gpkg": before[0], "a/t.gpkg-wal": before[1]})
    for given in (path, both):
        assert_is_the_town(town.read(given, counts).dataset)
    assert (path.read_bytes(), log.read_bytes()) == before
    log.write_bytes(b"junk" + before[1][4:])
    with pytest.raises(InputError, match=r"-wal file .* is damaged"):
        shapes_in(path)
    log.unlink()
    assert "has no -wal file beside it" in str(town.read(path, counts).report)


@pytest.fixture
def defensive_sqlite(monkeypatch):
    """As Apple builds it."""
    connect = sqlite3.connect

    def defensive(*arguments, **options):
        database = connect(*arguments, **options)
        if sys.version_info >= (3, 12):
            database.setconfig(sqlite3.SQLITE_DBCONFIG_DEFENSIVE)
        else:
            handle = ctypes.c_void_p.from_address(id(database) + object.__basicsize__)
            configure = ctypes.CDLL(getattr(_sqlite3, "__file__", None)).sqlite3_db_config
            configure.argtypes = [ctypes.c_void_p, ctypes.c_int]
            assert configure(handle, 1010, 1, None) == 0
        return database

    return lambda: monkeypatch.setattr(sqlite3, "connect", defensive)


def test_a_geopackage_is_read_and_disarmed_in_defensive_mode(
    tmp_path, counts, serve, defensive_sqlite
):
    asked = []
    url = serve(lambda path: asked.append(path) or (404, b""))
    path = tmp_path / "town.gpkg"
    town.areas().to_file(path)
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "CREATE VIEW seen AS SELECT * FROM town; PRAGMA writable_schema = ON;"
            "INSERT INTO sqlite_master VALUES ('table', 'linked', 'linked', 0, "
            f"'CREATE VIRTUAL TABLE linked USING VirtualOGR(''/vsicurl/{url}a.geojson'')');"
            "INSERT INTO gpkg_geometry_columns VALUES ('linked', 'geom', 'POLYGON', 4326, 0, 0),"
            " ('seen', 'geom', 'POLYGON', 4326, 0, 0);"
        )
    defensive_sqlite()
    with (
        closing(sqlite3.connect(path)) as database,
        pytest.raises(sqlite3.OperationalError, match="may not be modified"),
    ):
        database.executescript("PRAGMA writable_schema = ON; DELETE FROM sqlite_master;")
    assert_is_the_town(town.read(path, counts).dataset)
    with pytest.raises(NeedsChoice, match="no layer “linked”"):
        town.read(path, counts, areas_layer="linked")
    assert not asked


def test_of_polygons_and_points_in_one_file_each_goes_to_its_place(tmp_path):
    path, events = geopackage(tmp_path), town.incidents()
    town.points(events).to_file(path, layer="calls")
    reading = town.read(path, path)
    np.testing.assert_array_equal(reading.dataset.values, town.tallied(events))
    assert "“calls” of “town.gpkg” was read for the incidents, and not “town”" in str(
        reading.report
    )
