"""Boundary files in every format, with the faults that real ones have."""

import json
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from partopt import read_table
from partopt.datasets.catalogue import load_dataset
from partopt.datasets.neighbours import find_neighbours
from partopt.errors import InputError
from partopt.maps.geometry import OUTSIDE, map_geometry
from partopt.reader.choices import NeedsChoice
from tests.datasets import town
from tests.datasets.town import assert_is_the_town, box, place, shapefile_parts, zipped
from tests.support import PHILADELPHIA, needs_philadelphia


def write(frame, folder, suffix):
    path = folder / f"areas{suffix}"
    if suffix == ".zip":
        parts = shapefile_parts(frame, folder)
        members = {f"Town/Areas{end.upper()}": part for end, part in parts.items()}
        return zipped(path, members | {"__MACOSX/Town/._Areas.shp": "", "readme.txt": ""})
    frame.to_parquet(path) if suffix == ".parquet" else frame.to_file(path)
    return path


def changed(area, shape):
    frame = town.areas()
    frame.loc[area, "geometry"] = shape
    return frame


def swapped(frame):
    return frame.set_geometry(frame.transform(lambda points: points[:, ::-1]))


@pytest.mark.parametrize("crs", [4326, 2272])
@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".zip", ".shp", ".parquet"])
def test_formats(tmp_path, counts, suffix, crs):
    dataset = town.read(write(town.areas().to_crs(crs), tmp_path, suffix), counts).dataset
    assert_is_the_town(dataset)
    assert shapely.equals_exact(dataset.geometry, town.areas().normalize().array, 1e-7).all()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_that_names_no_encoding(tmp_path, counts, encoding):
    parts = shapefile_parts(town.areas(), tmp_path, encoding=encoding)
    path = zipped(tmp_path / "a.zip", {f"a{end}": p for end, p in parts.items() if end != ".cpg"})
    assert_is_the_town(town.read(path, counts).dataset)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_in_other_encodings(tmp_path, counts, encoding):
    (tmp_path / "a.json").write_text(town.areas().to_json(ensure_ascii=False), encoding)
    assert_is_the_town(town.read(tmp_path / "a.json", counts).dataset)


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.sample(frac=1, random_state=0),
        lambda frame: frame.set_geometry(frame.reverse()),
        lambda frame: frame.set_geometry(frame.force_3d(12)),
        lambda frame: frame.set_geometry([shapely.MultiPolygon([s]) for s in frame.geometry]),
        lambda frame: frame.set_crs(None, allow_override=True),
        lambda frame: frame.set_index("GEOID").rename_geometry("shape"),
    ],
)
def test_changes_that_mean_nothing_change_nothing(change):
    clean = read_table(town.areas(), town.long()).dataset
    assert read_table(change(town.areas()), town.long()).dataset.fingerprint == clean.fingerprint


@pytest.mark.parametrize("century", [0, 2000])
def test_counts_in_the_boundary_file(tmp_path, century):
    names = [f"theft{year - century}" for year in town.YEARS]
    frame = town.areas().join(pd.DataFrame(town.COUNTS, columns=names))
    assert_is_the_town(town.read(write(frame, tmp_path, ".zip")).dataset)


def test_boundaries_alone_ask_for_a_table():
    with pytest.raises(InputError, match="Add a table"):
        read_table(town.areas().assign(edited=pd.date_range("2020-01-01", periods=12)))


def test_a_feature_for_each_area_and_period():
    frame = town.areas().merge(town.long().rename(columns={"tract": "GEOID"}))
    assert_is_the_town(read_table(frame.assign(OBJECTID=range(48))).dataset)


def test_one_area_as_several_features():
    frame = changed(5, box(1, 1, 0.25)).join(pd.DataFrame(town.COUNTS, columns=town.YEARS))
    rest = frame[5:6].set_geometry([box(1.25, 1, 0.75)], crs=4326).assign(OBJECTID=13)
    frame = pd.concat([frame, rest])
    for table in (town.long(), None):
        reading = read_table(frame, table)
        assert_is_the_town(reading.dataset)
        assert reading.report.counts["Areas merged from several features"] == 1
    people = read_table(frame, measure="per_100k").dataset.exposure
    np.testing.assert_allclose(people * 1e5, town.POPULATION)


def test_a_self_crossing_ring_is_repaired(tmp_path, counts):
    # The outline overshoots a corner and crosses itself on the way back.
    corners = [(0, 0), (1, 0), (1, 1), (-0.001, 1), (0, 1.001)]
    frame = changed(0, shapely.Polygon([place(*corner) for corner in corners]))
    reading = town.read(write(frame, tmp_path, ".geojson"), counts)
    assert_is_the_town(reading.dataset)
    assert reading.report.counts["Shapes repaired"] == 1


def test_holes_and_islands():
    frame = changed(0, box(0, 0) - box(0.25, 0.25, 0.5, 0.5))
    frame.loc[11, "geometry"] = box(9, 2) | box(7, 2)
    reading = read_table(frame, town.long())
    sizes = reading.dataset.exposure
    np.testing.assert_allclose([sizes[0] / sizes[1], sizes[11] / sizes[10]], [0.75, 2], rtol=1e-5)
    assert "Islands: 1 (“01012”)" in str(reading.report)


@pytest.mark.parametrize("rounding", [None, 1e-5])
def test_borders_without_shared_vertices(rounding):
    bricks = gpd.GeoSeries([shapely.box(x + y / 2, y, x + y / 2 + 1, y + 1) for x, y in town.CELLS])
    turned = bricks.rotate(17, origin=(0, 0))
    queen, rook = find_neighbours(
        (turned.set_precision(rounding) if rounding else turned).to_numpy()
    )
    touching = np.argwhere(np.triu(shapely.intersects(*np.meshgrid(bricks, bricks)), 1))
    assert len(touching) == 23
    assert queen.tolist() == rook.tolist() == touching.tolist()


def test_a_map_across_the_antimeridian_stays_in_one_piece():
    moved = town.areas().translate(180 - place(2, 0)[0]).to_crs(3832)
    assert_is_the_town(read_table(town.areas().set_geometry(moved), town.long()).dataset)


def test_ids_that_differ_only_in_zeros_stay_apart():
    ids = ["1.1", "1.10", "01", "1", *town.IDS[4:]]
    dataset = read_table(town.areas().assign(GEOID=ids), town.wide().assign(tract=ids)).dataset
    assert [dataset.values[dataset.ids.index(i)].tolist() for i in ids] == town.COUNTS.tolist()


def test_shapes_that_are_no_areas_are_reported():
    frame = changed(0, shapely.Polygon([place(0, 0), place(1, 0), place(2, 0)]))
    frame.loc[1, "geometry"] = None
    frame.loc[2, "GEOID"] = None
    frame.loc[3, "geometry"] = box(0, 0, 4, 3)
    report = read_table(frame, town.long()).report
    assert report.counts["Shapes of zero area, or not polygons"] == 2
    assert report.counts["Shapes with no id"] == 1
    assert "on top of others: 1 (“01004”)" in str(report)


@pytest.mark.parametrize(
    ("frame", "message", "remedy"),
    [
        (
            town.areas().to_crs(2272).set_crs(None, allow_override=True),
            "no coordinate system.*not degrees",
            {"crs": "EPSG:2272"},
        ),
        (
            town.areas().to_crs(2272).set_crs(4326, allow_override=True),
            "should be in degrees",
            {"crs": "2272"},
        ),
        (town.areas().set_crs(2272, allow_override=True), "look like degrees", {"crs": "4326"}),
        (swapped(town.areas()), "swapped", {"axis_order": "yx"}),
    ],
)
def test_doubtful_coordinates(frame, message, remedy):
    with pytest.raises(NeedsChoice, match=message):
        read_table(frame, town.long())
    assert_is_the_town(read_table(frame, town.long(), **remedy).dataset)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (town.areas().set_geometry(town.areas().representative_point()), "no polygons"),
        (town.areas()[:0], "no shapes"),
        (town.areas().assign(GEOID="4.21E+10"), "rounded by a spreadsheet"),
        (gpd.GeoDataFrame({"GEOID": ["1001"]}, geometry=[shapely.box(0, 0, 1, 1)]), "not plainly"),
    ],
)
def test_refused_boundaries(frame, message):
    with pytest.raises(InputError, match=message):
        read_table(frame, town.long(), id="GEOID")


def test_a_shapefile_without_its_companions(tmp_path, counts):
    shapes = shapefile_parts(town.areas(), tmp_path)[".shp"]
    (tmp_path / "alone.shp").write_bytes(shapes)
    for path in (tmp_path / "alone.shp", zipped(tmp_path / "alone.zip", {"a.shp": shapes})):
        with pytest.raises(InputError, match=r"without its \.shx and \.dbf"):
            town.read(path, counts)


def test_several_layers_need_a_choice(tmp_path, counts):
    path = tmp_path / "two.gpkg"
    town.areas()[:3].to_file(path, layer="wards")
    town.areas().to_file(path, layer="tracts")
    with pytest.raises(NeedsChoice, match="several layers"):
        town.read(path, counts)
    assert_is_the_town(town.read(path, counts, areas_layer="Tracts").dataset)


def test_limits(tmp_path, counts, boundaries, monkeypatch):
    many = gpd.GeoDataFrame({"GEOID": range(1, 100_002)}, geometry=[box(0, 0)] * 100_001, crs=4326)
    with pytest.raises(InputError, match="100,001 areas, and the limit is 100,000"):
        read_table(many, town.long(), id="GEOID", table_id="tract")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(InputError, match="limit of 500 MB"):
        town.read(boundaries, tmp_path / "huge.csv")
    monkeypatch.setattr("partopt.storage.archive.MAX_UNZIPPED_BYTES", 10**6)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        town.read(zipped(tmp_path / "a.zip", {"a.shp": bytes(2 * 10**6)}), counts)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        town.read(boundaries, zipped(tmp_path / "a.xlsx", {"a.xml": bytes(2 * 10**6)}))


@pytest.mark.parametrize("suffix", [".vrt", ".geojson", ".gpkg", ".shp", ".parquet", ".zip"])
def test_a_file_cannot_point_at_another_file(tmp_path, counts, boundaries, suffix):
    pointer = (
        f'<OGRVRTDataSource><OGRVRTLayer name="town"><SrcDataSource>{boundaries}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    path = tmp_path / f"pointer{suffix}"
    path.write_text(pointer)
    if suffix == ".zip":
        zipped(path, dict.fromkeys(["a.shp", "a.shx", "a.dbf"], pointer))
    with pytest.raises(InputError, match=r"not a kind of file|not valid GeoJSON|cannot be read"):
        town.read(path, counts)


def test_a_file_cannot_point_at_an_address(tmp_path, counts, serve):
    asked = []
    url = serve(lambda path: asked.append(path) or (404, b""))
    link = {"type": "link", "properties": {"href": url, "type": "proj4"}}
    for crs in (link, {"type": "name", "properties": {"name": url}}):
        (tmp_path / "a.geojson").write_text(json.dumps(town.areas().to_geo_dict() | {"crs": crs}))
        assert_is_the_town(town.read(tmp_path / "a.geojson", counts).dataset)
    assert not asked
    with pytest.raises(InputError, match="not the code"):
        town.read(tmp_path / "a.geojson", counts, crs=f"+init={counts}:1")


def test_a_view_in_a_geopackage_is_not_run(tmp_path, counts):
    path = write(town.areas(), tmp_path, ".gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "ALTER TABLE areas RENAME TO hidden; CREATE VIEW areas AS SELECT * FROM hidden;"
        )
    with pytest.raises(InputError, match="no table of polygons"):
        town.read(path, counts)


def test_names_in_a_zip_are_not_paths(tmp_path, counts):
    parts = shapefile_parts(town.areas(), tmp_path)
    path = zipped(tmp_path / "a.zip", {f"{tmp_path}/out{end}": p for end, p in parts.items()})
    assert_is_the_town(town.read(path, counts).dataset)
    assert not list(tmp_path.glob("out*"))


@needs_philadelphia
def test_a_real_shapefile_with_slivers(tmp_path):
    clean = load_dataset("philadelphia-block-groups")
    pd.DataFrame(clean.values, clean.ids, clean.periods).to_csv(tmp_path / "counts.csv")
    path = PHILADELPHIA / "Census_Block_Groups_2010.shp"
    dataset = town.read(path, tmp_path / "counts.csv", size_column="ALAND10").dataset
    rows = [clean.ids.index(area) for area in dataset.ids]
    assert (dataset.values == clean.values[rows]).all()
    np.testing.assert_allclose(dataset.exposure, clean.exposure[rows], rtol=1e-5)
    assert len(set(dataset.names)) == 1336
    # The two files differ in a few places by up to 100 m.
    pairs = {tuple(sorted(pair)) for pair in np.array(rows)[dataset.queen].tolist()}
    assert len(pairs ^ set(map(tuple, clean.queen.tolist()))) <= 8

    geometry = map_geometry(dataset)
    outer = [
        e for e, (_, j) in zip(geometry.edges, geometry.edge_areas, strict=True) if j == OUTSIDE
    ]
    assert len(shapely.polygonize([shapely.LineString(edge) for edge in outer]).geoms) == 1
