import csv
import io
import json
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image

from partopt.errors import InputError
from partopt.exports.fit_file import fit_from_bytes, fit_to_bytes
from partopt.exports.formats import export_bytes, file_name
from partopt.maps.layers import layer
from partopt.maps.static import draw
from partopt.maps.view import View
from tests.analysis.grids import CELL, dense_fit, grid_dataset, three_particles

RESULT = three_particles()
SMALL = {"width": 800, "height": 600}


def csv_rows(result, view):
    text = export_bytes(result, "csv", view).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline="")))


def svg_text(result, view):
    return " ".join(ElementTree.fromstring(export_bytes(result, "svg", view)).itertext())


@pytest.mark.parametrize("size", [(600, 600), (1001, 703), (700, 1900)])
def test_a_png_has_the_size_asked_for(size):
    content = export_bytes(RESULT, "png", View(width=size[0], height=size[1]))
    assert Image.open(io.BytesIO(content)).size == size


def test_an_image_follows_the_layer_and_the_zoom():
    inside_area_15 = (10 + 3.2 * CELL, 50 + 3.2 * CELL, 10 + 3.8 * CELL, 50 + 3.8 * CELL)
    view = View(layer="clusters", bounds=inside_area_15, **SMALL)
    image = Image.open(io.BytesIO(export_bytes(RESULT, "png", view))).convert("RGB")
    pixels = {f"#{bytes(colour).hex()}": count for count, colour in image.getcolors(10**6)}
    colours = layer(RESULT, "clusters").level.colours()
    assert pixels[colours[15]] > 50_000
    assert pixels[colours[0]] < 500  # only in the legend


def test_an_image_explains_itself():
    text = svg_text(RESULT, View(particle=1))
    expected = ("Grid, 2010 to 2017", "Particle 2 of 3", "crimes / sq mi / year", "% a year")
    for words in (*expected, "ρ = 0.9", "Made up for the tests."):
        assert words in text
    assert export_bytes(RESULT, "pdf").startswith(b"%PDF")


def test_the_borders_drawn_are_the_particles():
    level, _, trend = draw(RESULT, View(particle=1)).axes[:3]
    borders = [c for a in (level, trend) for c in a.collections if c.get_label() == "border"]
    drawn = [shapely.MultiLineString(one.get_segments()) for one in borders]
    assert [lines.length for lines in drawn] == pytest.approx([6 * CELL, 4 * CELL])


def test_images_made_at_once_do_not_mix():
    views = [View(particle=particle, **SMALL) for particle in (0, 1, 2)]
    alone = [export_bytes(RESULT, "png", view) for view in views]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda view: export_bytes(RESULT, "png", view), views)) == alone


def test_csv_and_geojson_have_a_row_for_each_area():
    rows, particle = csv_rows(RESULT, View(particle=1)), RESULT.fit.particles[1]
    assert [row["id"] for row in rows] == list(RESULT.dataset.ids)
    assert [int(row["level_cluster"]) for row in rows] == list(particle.alpha_labels + 1)
    assert [float(row["beta"]) for row in rows] == list(particle.beta)
    features = json.loads(export_bytes(RESULT, "geojson", View(particle=1)))["features"]
    assert [{k: str(v) for k, v in f["properties"].items()} for f in features] == rows
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    assert shapely.equals(shapes, RESULT.dataset.geometry).all()
    assert all(shape.exterior.is_ccw for shape in shapes)


def test_json_holds_the_whole_fit_and_never_changes():
    content = export_bytes(RESULT, "json")
    found = json.loads(content)
    assert {"format", "ids", "periods", "settings", "hyper", "alpha", "beta"} <= set(found)
    assert found["alpha"] == pytest.approx(RESULT.fit.alpha, rel=1e-14)
    for saved, particle in zip(found["particles"], RESULT.fit.particles, strict=True):
        assert len(saved) == 7
        assert all(np.array_equal(value, getattr(particle, name)) for name, value in saved.items())
    assert export_bytes(fit_from_bytes(fit_to_bytes(RESULT)), "json", View(particle=2)) == content


def read_geopackage(result, view, folder):
    path = folder / "fit.gpkg"
    path.write_bytes(export_bytes(result, "gpkg", view))
    return [gpd.read_file(path, layer=name) for name in ("areas", "clusters", "borders")]


def test_a_geopackage_has_areas_clusters_and_borders(tmp_path):
    areas, clusters, borders = read_geopackage(RESULT, View(particle=1), tmp_path)
    assert areas.crs.to_epsg() == 4326
    assert list(areas["id"]) == list(RESULT.dataset.ids)
    assert list(clusters["side"]) == ["level"] * 3 + ["trend"] * 2
    assert shapely.area(clusters.geometry.to_numpy()) == pytest.approx(
        clusters["n_areas"] * CELL**2
    )
    between = borders[(borders["first_id"] == "000") & (borders["second_id"] == "001")]
    assert list(between["weight"]) == pytest.approx([0.3, 0.2])
    assert list(between["in_particle"]) == [True, False]


def test_a_geopackage_may_have_no_borders(tmp_path):
    whole = np.zeros(16, int)
    result = dense_fit(grid_dataset(), [(whole, whole)])
    assert [len(table) for table in read_geopackage(result, View(), tmp_path)] == [16, 2, 0]


def test_a_very_large_map_is_a_picture_among_text(monkeypatch):
    assert b"<image" not in export_bytes(RESULT, "svg", View(**SMALL))
    monkeypatch.setattr("partopt.maps.drawing._MOST_VECTOR_AREAS", 15)
    assert export_bytes(RESULT, "svg", View(**SMALL)).count(b"<image") == 2
    assert "Grid" in svg_text(RESULT, View(**SMALL))


def test_names_stay_text():
    awkward = ("=1+1", " +A1", "-2+3", "@SUM(A1)", "\t=1", "-12", 'Zoë, "the\nhill"')
    title = "../$\\frac{$ <b>Café</b> \x07 東京"
    result = three_particles(grid_dataset(names=awkward + ("x",) * 9, title=title, credit="$a_$"))
    names = [row["name"] for row in csv_rows(result, View())]
    assert names[:7] == [f"'{name}" for name in awkward[:5]] + list(awkward[5:])
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert "../$\\frac{$ <b>Café</b>" in svg_text(result, View(**SMALL))
    assert file_name(result, "png", View(None, "sd")) == "frac-b-cafe-b-東京-average-sd.png"


def test_a_query_is_read_as_the_page_writes_it():
    query = {"particle": "3", "layer": "observed", "period": "2012", "bounds": "-75.2,39,-75,40"}
    assert View.from_query(query | {"width": "800"}) == View(
        2, "observed", "2012", (-75.2, 39, -75, 40), width=800
    )
    assert View.from_query({"particle": "average", "bounds": ""}) == View(particle=None)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *(("particle", text) for text in ("0", "-1", "1.5", "²", "9" * 5000)),
        *(("bounds", text) for text in ("1,2,3", "3,2,1,4", "nan,0,1,1", "a,b,c,d", "0,0,1e300,1")),
        *(("width", "10"), ("height", "100000"), ("width", "wide"), ("layer", "x"), ("zoom", "2")),
    ],
    ids=lambda text: text[:12],
)
def test_a_bad_query_is_refused_by_name(name, text):
    with pytest.raises(InputError, match=re.escape(name)):
        View.from_query({name: text})


def test_an_unknown_format_or_particle_is_refused():
    with pytest.raises(InputError, match="png, svg"):
        export_bytes(RESULT, "docx")
    with pytest.raises(InputError, match="from 1 to 3"):
        export_bytes(RESULT, "csv", View(particle=3))
