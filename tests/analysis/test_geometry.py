import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from partopt.maps.geometry import OUTSIDE, coverage_geometry, map_geometry
from tests.analysis.grids import CELL, grid_dataset
from tests.support import PHILADELPHIA, needs_philadelphia


def lengths(geometry):
    """The length of the edge between each pair of areas."""
    found = {}
    for pair, edge in zip(map(tuple, geometry.edge_areas.tolist()), geometry.edges, strict=True):
        found[pair] = found.get(pair, 0) + shapely.LineString(edge).length
    return found


def test_edges_are_the_rook_pairs_and_the_outline():
    dataset = grid_dataset()
    found = lengths(map_geometry(dataset))
    inner = {pair: length for pair, length in found.items() if pair[1] != OUTSIDE}
    assert inner == pytest.approx(dict.fromkeys(map(tuple, dataset.rook.tolist()), CELL))
    assert sum(found.values()) - sum(inner.values()) == pytest.approx(16 * CELL)


def test_edges_need_no_shared_vertex():
    shapes = np.array([shapely.box(0, 0, 1, 2), shapely.box(1, 0, 2, 1), shapely.box(1, 1, 2, 2)])
    found = lengths(coverage_geometry(shapes))
    assert (found[0, 1], found[0, 2], found[1, 2]) == pytest.approx((1, 1, 1))


def test_an_enclave_is_bordered_all_round():
    enclave = shapely.box(1, 1, 2, 2)
    shapes = np.array([shapely.box(0, 0, 3, 3).difference(enclave), enclave])
    assert lengths(coverage_geometry(shapes)) == pytest.approx({(0, 1): 4, (0, OUTSIDE): 12})


def test_slivers_are_closed():
    wobbly = shapely.Polygon([(1, 0), (2, 0), (2, 1), (1, 1), (1.002, 0.7), (0.998, 0.3)])
    found = lengths(coverage_geometry(np.array([shapely.box(0, 0, 1, 1), wobbly])))
    assert found == pytest.approx({(0, 1): 1, (0, OUTSIDE): 3, (1, OUTSIDE): 3}, abs=0.01)


def test_an_area_under_another_is_still_drawn():
    shapes = np.array([shapely.box(0, 0, 1, 1), shapely.box(0, 0, 1, 1), shapely.box(1, 0, 2, 1)])
    assert shapely.area(coverage_geometry(shapes).shapes) == pytest.approx([1, 1, 1])


def test_a_ring_too_thin_to_have_a_direction_is_dropped():
    hair = shapely.Polygon([(3, 0), (4, 1), (3.5, 0.5 + 1e-7)])
    shapes = np.array(
        [shapely.box(0, 0, 1, 1), shapely.MultiPolygon([shapely.box(1, 0, 2, 1), hair])]
    )
    assert coverage_geometry(shapes).shapes[1].equals(shapely.box(1, 0, 2, 1))


@pytest.mark.parametrize("fault", ["sliver", "overlap", "island on top", "second layer", "speck"])
def test_mending_only_the_faulty_areas_gives_what_cleaning_them_all_does(fault):
    shapes = [shapely.box(x, y, x + 1, y + 1) for x in range(14) for y in range(14)]
    if fault in ("sliver", "overlap"):
        bend = 7.002 if fault == "sliver" else 6.7
        shapes[7 * 14 + 7] = shapely.Polygon([(7, 7), (8, 7), (8, 8), (7, 8), (bend, 7.5)])
    elif fault == "island on top":
        shapes.append(shapely.box(7.1, 7.1, 7.3, 7.3))
    elif fault == "second layer":
        shapes += [shapely.affinity.translate(shape, 0.4, 0.3) for shape in shapes]
    else:  # a sound area, which those around it would take for a gap
        speck = shapely.box(2.001, 7.001, 2.002, 7.002)
        shapes[2 * 14 + 7] -= speck
        shapes += [speck, shapely.box(2.6, 7.6, 2.7, 7.7)]
    whole = shapely.coverage_clean(shapes, gap_width=0.02, merge_strategy="min_area")

    mended = coverage_geometry(np.array(shapes), simplify=False).shapes

    assert shapely.coverage_is_valid(mended)
    assert shapely.area(shapely.symmetric_difference(mended, whole)).max() < 1e-12


@given(st.integers(0, 10**6), st.booleans())
def test_any_heap_of_shapes_can_be_drawn(seed, simplify):
    random = np.random.default_rng(seed)
    centres, sizes = random.random((12, 1, 2)), 10 ** random.uniform(-5, 0, (12, 1, 1))
    shapes = shapely.convex_hull(
        shapely.multipoints(centres + sizes * random.normal(size=(12, 6, 2)))
    )
    geometry = coverage_geometry(shapes, simplify=simplify)
    assert (shapely.area(geometry.shapes) > 0).all()
    assert not shapely.is_ccw(shapely.get_exterior_ring(shapely.get_parts(geometry.shapes))).any()
    assert (geometry.edge_areas[:, 0] != geometry.edge_areas[:, 1]).all()


@needs_philadelphia
def test_the_citys_own_shapefile_has_no_specks():
    import geopandas as gpd

    shapes = gpd.read_file(PHILADELPHIA / "Census_Block_Groups_2010.shp").geometry.to_numpy()
    geometry = coverage_geometry(shapes)
    outline = shapely.union_all(geometry.shapes)
    assert outline.geom_type == "Polygon"
    assert not outline.interiors
    outer = sum(length for pair, length in lengths(geometry).items() if pair[1] == OUTSIDE)
    assert outer == pytest.approx(outline.length, rel=1e-6)
