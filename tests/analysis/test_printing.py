"""What images and the brief show, and the faults of legends and charts."""

from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import pytest

from partopt.analysis.estimates.clusters import cluster_table
from partopt.analysis.places import area_titles, place_labels, where
from partopt.datasets.dataset import Measure
from partopt.exports.formats import export_bytes, format_of
from partopt.maps import scales
from partopt.maps.brief import draw_brief
from partopt.maps.figures import area_figure
from partopt.maps.panels import unfitted_layer
from partopt.maps.scenes import scene
from partopt.maps.static import draw
from partopt.maps.view import View
from partopt.server import overlays
from partopt.text import briefing
from partopt.text.area_panel import area_detail, counts_fact
from partopt.text.differences import difference_sentences
from partopt.text.findings import lead
from tests.analysis.figures import assert_nothing_collides, words
from tests.analysis.grids import dense_fit, grid_dataset, halves, relabelled, three_particles

ROWS = ("Docks", "Old Town", "Market", "Hill")
NAMED = grid_dataset(places=tuple(ROWS[area // 4] for area in range(16)), place_credit="Gazetteer")
RESULT = three_particles(NAMED)
OTHER = dense_fit(NAMED, [(relabelled(halves(), {1: 1}), 0 * halves())])


def test_places_name_areas_groups_clusters_and_differences():
    assert area_titles(NAMED)[5] == area_detail(RESULT, 5).name == "Area 5, Old Town"
    assert where(NAMED, [0, 12, 13]) == "Hill and Docks"
    assert where(NAMED, [0, 4, 5, 8, 12]) == "Old Town, Docks and 2 other places"
    assert where(grid_dataset(), [0, 1]) == "Area 0 and Area 1"
    names = [row.name for row in cluster_table(RESULT, 1, "level")]
    assert names[1].removeprefix("Around ") in ROWS and names[2] == "Area 0, Docks"
    assert "Area 0, Docks leaves" in difference_sentences(RESULT, 1, 0)[0]


def test_names_in_capitals_do_not_shout_but_codes_stay():
    names = ("MCKINLEY PARK", "O'HARE", "ST JOHN'S", "LOOP") * 4
    assert area_titles(grid_dataset(names=names))[:3] == ("McKinley Park", "O'Hare", "St John's")
    for codes in (("NY", "NJ") * 8, ("E01000AB", "E01000AC") * 8):
        assert area_titles(grid_dataset(names=codes)) == codes


def test_one_district_of_many_is_not_called_the_main_cluster():
    result = dense_fit(NAMED, [(np.arange(16) // 4, halves())])
    names = [row.name for row in cluster_table(result, 0, "level")]
    assert names == [f"Around {row}" for row in ROWS]


def test_labels_lie_in_their_places_and_codes_are_no_labels():
    for rank, label in enumerate(place_labels(NAMED)):
        assert (label.rank, ROWS[int((label.latitude - 50) / 0.01)]) == (rank, label.name)
    assert place_labels(grid_dataset()) == ()
    own = grid_dataset(names=tuple(f"{letter}ton (7)" for letter in "ABCDEFGHIJKLMNOP"))
    assert sorted(label.name for label in place_labels(own))[:2] == ["Aton", "Bton"]


@pytest.mark.parametrize("extension", ["svg", "html", "csv", "geojson"])
def test_the_credit_goes_wherever_the_names_do(extension):
    content = export_bytes(RESULT, extension).decode()
    assert "Old Town" in content and "Gazetteer" in content


def test_the_brief_holds_the_finding_the_places_and_the_source():
    figure = draw_brief(RESULT)
    for text in (lead(RESULT), "Rose most", "Fell most", "Gazetteer", "Old Town"):
        assert text in words(figure)
    assert_nothing_collides(figure)


def test_a_crowded_brief_keeps_to_its_page(monkeypatch):
    monkeypatch.setattr(briefing, "sure_border_lines", lambda _, most: ["A border. " * 40] * most)
    long = replace(
        NAMED,
        title="A very long title " * 5,
        names=tuple(f"Area {k} of $the$ {'WIDE ' * 20}" for k in range(16)),
        warnings=("Mind this. " * 50,) * 6,
        description="What is counted. " * 30,
    )
    figure = draw_brief(three_particles(long))

    assert words(figure).count("A border. A") >= 5 and "3 more warnings" in words(figure)
    assert figure.texts[0].get_text().endswith("…, 2010 to 2017")
    assert min(axes.bbox.height for axes in figure.axes[::2][:2]) > figure.dpi
    assert_nothing_collides(figure)


def test_a_file_called_brief_is_still_the_plain_maps():
    names = ("brief.pdf", "monday.brief.pdf", "a.b.Brief.PDF", "v1.2.pdf", "x.brief.csv")
    formats = [format_of(PurePath(name)) for name in names]
    assert formats == ["pdf", "brief.pdf", "brief.pdf", "pdf", "csv"]


def test_names_that_gave_a_plain_export_in_earlier_releases_still_do():
    paths = [PurePath(name) for name in ("city.clusters.csv", "a.sweep.csv", "a.charts.png")]
    assert [format_of(path) for path in paths] == ["csv", "csv", "png"]
    assert [format_of(path, has_sweep=True) for path in paths] == ["csv", "sweep.csv", "charts.png"]


def test_images_show_the_borders_that_compare_and_sweep_send_to_the_page():
    compared = View(compare="x", others=(OTHER,))
    swept = View(sweep=("x", "y"), others=(RESULT, OTHER))
    changes = overlays.changed_borders(RESULT, OTHER, 0)
    shares = overlays.shared_borders(swept.others)
    for place, side in enumerate(("level", "trend")):
        lines = scene(RESULT, compared).maps[place].lines
        drawn = {kind: np.flatnonzero(edges).tolist() for kind, edges in lines.items()}
        assert drawn == changes[side]["changes"]
        assert scene(RESULT, swept).maps[place].lines["border"].tolist() == shares[side]["shares"]
    level_map = draw(RESULT, compared).axes[0]
    counts = {one.get_label(): len(one.get_paths()) for one in level_map.collections}
    assert (counts["kept"], counts["gained"], counts["lost"]) == (3, 1, 2)


def test_side_by_side_has_the_other_fit_on_the_left():
    figure = draw(RESULT, View(compare="x", show="trend", others=(OTHER,)))
    titles = [text.get_text() for text in figure.texts if text.get_text().endswith("(β)")]
    assert titles == ["L = 1: Trend (β)", "L = 3: Trend (β)"]
    left, right = scene(RESULT, View(compare="x", show="trend", others=(OTHER,))).maps
    assert (sum(left.lines["border"] > 0), sum(right.lines["border"] > 0)) == (0, 4)


def test_images_have_a_legend_of_the_classes():
    (legend,) = draw(RESULT, View(layer="classes")).legends
    assert {"high and rose", "unclear"} < {text.get_text() for text in legend.get_texts()}


@pytest.mark.parametrize("size", [1e-5, 3e-4, 1, 1e7])
def test_legend_labels_stay_apart(size):
    exposure = np.geomspace(1, 3000, 16) / size
    assert_nothing_collides(draw(three_particles(grid_dataset(exposure=exposure)), View()))
    ticks = scales.amount_scale(size * np.geomspace(1, 3000, 50)).ticks
    assert len(ticks) >= 3
    # On the page a legend is at least 240 pixels wide, and a letter about 6.
    assert all(240 * (b - a) > 3 * len(one + other) for (a, one), (b, other) in pairwise(ticks))


def test_empty_areas_do_not_set_the_scales():
    empty, missing = (grid_dataset().values for _ in range(2))
    empty[:3], missing[:3] = 0, np.nan
    found, expected = (unfitted_layer(grid_dataset(values=values)) for values in (empty, missing))
    assert (found.level.scale, found.trend.scale) == (expected.level.scale, expected.trend.scale)


def test_a_very_wide_forecast_interval_runs_off_the_chart_and_says_so():
    detail = area_detail(RESULT, 5)
    assert "range" not in area_figure(detail, Measure())["layout"]["yaxis"]

    figure = area_figure(replace(detail, forecast=replace(detail.forecast, upper=2e5)), Measure())

    low, high = figure["layout"]["yaxis"]["range"]
    assert low <= 0 and detail.counts.max() < high < 2 * detail.counts.max()
    assert "Forecast (up to 100,000)" in [trace["name"] for trace in figure["data"]]


def test_monthly_counts_are_told_by_year():
    detail, months = area_detail(RESULT, 5), np.arange(29)
    monthly = replace(detail, times=2020 + (months + 0.5) / 12, counts=np.full(29, 2.0))

    assert counts_fact(monthly) == ("Counts a year from 2020", "24, 24, 10 (5 of 12)")
    assert counts_fact(detail)[0] == "Counts from 2010"
