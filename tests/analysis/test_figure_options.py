"""Figures at their printed size: the options, the layout, and the errors that say what fits."""

import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

import partopt
from partopt.errors import InputError
from partopt.exports.columns import area_columns
from partopt.exports.formats import export_bytes
from partopt.maps.composition import composed
from partopt.maps.labels import placed_labels
from partopt.maps.notes import caption
from partopt.maps.options import OPTIONS, FigureOptions
from partopt.maps.static import draw
from partopt.maps.view import View
from partopt.server import payloads
from tests.analysis.figures import assert_nothing_collides, texts, words
from tests.analysis.grids import CELL, dense_fit, grid_dataset, halves, relabelled, three_particles

ROWS = ("Docks", "Old Town", "Market", "Hill")
NAMED = grid_dataset(places=tuple(ROWS[area // 4] for area in range(16)), warnings=("Mind this.",))
_RECORD = three_particles(NAMED)
RESULT = partopt.DatasetFit(_RECORD.dataset, _RECORD.scope, _RECORD.fit, _RECORD.transform)
BARE = {"title": "", "notes": False}


def view(particle=0, **keywords):
    return View.from_keywords(particle, keywords)


def map_axes(figure):
    return [axes for axes in figure.axes if axes.get_aspect() != "auto"]


def run_with(**settings):
    fit = RESULT.fit
    return replace(RESULT, fit=replace(fit, settings=replace(fit.settings, **settings)))


def longest_blank(inked):
    edges = np.flatnonzero(np.r_[True, inked, True])
    return np.diff(edges).max() - 1


@pytest.mark.parametrize(
    "options",
    [
        {"width_mm": 40, "panels": "level", "north_arrow": True},
        {"width_mm": 85, "style": "paper", "palette": "grey", "cluster_numbers": True},
        {"width_mm": 85, "grid": "1,2,3", "trend_breaks": (-7.5, -5, -2.5, 0, 2.5, 5), **BARE},
        {"width_mm": 175, "layer": "classes", "title": "A long title " * 12},
        {"width_mm": 175, "layer": "clusters", "particle": None, **BARE},
    ],
    ids=lambda options: "-".join(map(str, list(options.values())[:2])),
)
def test_at_its_printed_size_all_can_be_read_and_no_band_is_blank(options):
    figure = RESULT.plot(**options, dpi=100)
    assert figure.get_figwidth() * 25.4 == pytest.approx(options["width_mm"])
    assert min(text.get_fontsize() for text in texts(figure)) >= 7
    lines = [c for axes in figure.axes for c in axes.collections if c.get_label()[0] != "_"]
    assert min(min(one.get_linewidths()) for one in lines) >= 0.5
    assert_nothing_collides(figure)
    figure.canvas.draw()
    inked = (np.asarray(figure.canvas.buffer_rgba())[..., :3] < 250).any(axis=2)
    assert longest_blank(inked.any(axis=1)) * 25.4 / 100 < 5  # mm
    assert longest_blank(inked.any(axis=0)) * 25.4 / 100 < 0.1 * options["width_mm"]


def test_a_narrow_figure_stacks_its_maps():
    wide = shapely.transform(NAMED.geometry, lambda points: points * (2, 1))
    result = three_particles(replace(NAMED, geometry=wide))
    (upper, lower), (left, right) = (
        [axes.bbox for axes in map_axes(draw(result, view(width_mm=width)))] for width in (85, 175)
    )
    assert upper.y0 > lower.y1 and upper.width / 300 * 25.4 > 80
    assert left.x1 < right.x0 and left.y0 == right.y0


def test_vector_files_have_the_width_and_keep_text_and_caption():
    chosen = view(width_mm=85, **BARE)
    svg = ElementTree.fromstring(export_bytes(RESULT, "svg", chosen))
    written = [text.text for text in svg.findall(".//{*}text")]
    assert float(svg.get("width").removesuffix("pt")) == pytest.approx(85 / 25.4 * 72)
    assert {"Trend (β)", "Old Town", "Cluster border"} < set(written)
    assert not re.search("Grid|Mind this|Made up", " ".join(written))
    said = caption(RESULT, chosen)
    assert all(part in said for part in ("Grid, 2010 to 2017", "Mind this.", "Made up", "ρ = 0.9"))
    assert svg.find(".//{*}description").text == said
    assert Image.open(io.BytesIO(export_bytes(RESULT, "png", chosen))).text["Description"] == said
    pdf = export_bytes(RESULT, "pdf", chosen)
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/Subtype /Image" not in pdf
    assert "Mind this.".encode("utf-16-be") in pdf


def test_each_part_can_be_turned_on_and_off():
    usual = words(RESULT.plot(width_mm=175)).split()
    other = {"place_names": False, "scale_bar": False, "north_arrow": True, "cluster_numbers": True}
    turned = words(RESULT.plot(width_mm=175, title="$Mine$", notes=False, **other)).split()
    assert {"Docks", "Mind", "Grid,"} <= set(usual) - set(turned)
    assert usual.count("mi") == turned.count("mi") + 1
    assert {"$Mine$", "N"} <= set(turned) - set(usual)
    assert turned.count("2") == 2  # the second cluster, on each map


def test_the_scale_bar_is_true():
    figure = RESULT.plot(width_mm=175, panels="level")
    figure.draw_without_rendering()
    (bar,) = (line for line in figure.findobj(Line2D) if line.get_label() == "scale bar")
    miles = float(next(t.get_text() for t in texts(figure) if t.get_text()[-3:] == " mi")[:-3])
    (_, south), (_, north) = map_axes(figure)[0].transData.transform([(10, 50), (10, 50 + CELL)])
    pixels = np.ptp(bar.get_transform().transform(bar.get_xydata())[:, 0])
    assert pixels / (north - south) * CELL * 69.1 == pytest.approx(miles, rel=0.005)


def test_the_paper_s_figure_marks_what_the_columns_mark_and_claims_no_certainty():
    level, trend = composed(RESULT, view(None, style="paper")).maps
    columns = area_columns(RESULT, 0)
    assert (level.marked, trend.marked) == ((0,), (1,))
    assert [np.flatnonzero(columns[f"{s}_differs"]).tolist() for s in ("level", "trend")] == [
        [0],
        [1],
    ]
    assert list(level.lines) == ["thick"] and level.lines["thick"].sum() == 4
    said = RESULT.caption(style="paper")
    assert "one particle's cluster borders, not sure" in said and "disagree" not in said
    apart = replace(
        RESULT.fit.diagnostics, run_scores=np.array([100.0, 9]), run_similarity=np.ones(2)
    )
    doubtful = replace(RESULT, fit=replace(RESULT.fit, diagnostics=apart))
    assert "The runs disagree" in doubtful.caption(style="paper")


def test_a_grid_has_one_legend_and_names_what_differs():
    figure = RESULT.plot(grid=[0, 1, 2], panels="level")
    assert len(map_axes(figure)) == 3 and words(figure).count("crimes / sq mi / year") == 1
    for text in ("Particle 2 (30.0%)", "2 clusters", "Differs in Docks", "The same clusters"):
        assert text in words(figure)
    runs = [run_with(rho=0.5), run_with(rho=0.99)]
    figure = RESULT.plot(sweep=runs, grid="sweep", panels="trend")
    assert re.findall(r"ρ = [\d.]*\d", words(figure)) == ["ρ = 0.5", "ρ = 0.99"]
    assert words(figure).count("% a year") == 1
    assert "Border in all runs" in words(RESULT.plot(sweep=runs))


@pytest.mark.parametrize("scale", [{"limits": (-10, 4)}, {"breaks": (-4.5, 0, 3.3)}], ids=str)
def test_two_fits_share_a_scale_that_is_set(scale):
    ((kind, numbers),) = scale.items()
    other = three_particles(grid_dataset(values=NAMED.values**1.3))
    chosen = view(**{f"trend_{kind}": numbers, f"level_{kind}": np.add(numbers, 11) * 60})
    for ours, theirs in zip(*(composed(fit, chosen).maps for fit in (RESULT, other)), strict=True):
        probe = np.array([-9, -1, 0, 2, 70, 500, 800])
        assert ours.panel.scale == theirs.panel.scale
        assert ours.panel.scale.shades(probe).tolist() == theirs.panel.scale.shades(probe).tolist()
    trend = ours.panel.scale
    fall, none, rise = (
        bytes.fromhex(c[1:]) for c in trend.colours(trend.shades(np.r_[-1.0, 0, 1]))
    )
    assert fall[2] > fall[0] and rise[0] > rise[2]  # blue and red
    if kind == "limits":
        assert trend.place(np.array(numbers)) == pytest.approx([0, 1]) and min(none) > 240
    else:
        assert [label for _, label in trend.ticks] == ["−4.5%", "0%", "+3.3%"]
        assert len(set(trend.colours(trend.shades(np.linspace(-9, 9, 99))))) == 4


def test_the_page_s_locked_scales_are_the_figure_s_and_keep_to_their_layer():
    def sent(name, locks):
        return payloads.layer(RESULT, name, None, 0, f"scale_layer=mean&{locks}")["trend"]

    locked = sent("mean", "trend_breaks=-2,0&level_limits=9,1")
    drawn = composed(RESULT, view(None, trend_breaks=(-2, 0))).maps[1].panel
    assert locked["isLocked"]
    assert [locked["palette"][shade] for shade in locked["frames"][0]["shades"]] == drawn.colours()
    assert not sent("sd", "trend_breaks=-2,0")["isLocked"]
    assert sent("mean", "trend_limits=a,b") == sent("mean", "")


def test_the_model_s_units_are_the_particle_s_alpha_and_beta():
    level, trend = composed(RESULT, view(1, units="model")).maps
    particle = RESULT.fit.particles[1]
    assert level.panel.values.tolist() == particle.alpha.tolist()
    assert trend.panel.values.tolist() == particle.beta.tolist()
    assert trend.panel.scale == composed(RESULT, view(2, units="model")).maps[1].panel.scale


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_maps_go_into_the_user_s_own_axes(layout):
    figure = Figure((12, 4), layout=layout)
    *ours, theirs = figure.subplots(1, 3)
    assert RESULT.plot(ax=ours) is figure
    assert [axes.get_title() for axes in ours] == ["Level (α), 2010–2017", "Trend (β)"]
    assert "% a year" in words(figure) and not theirs.collections
    assert_nothing_collides(figure)
    assert RESULT.plot(ax=theirs, panels="trend", title="Mine").axes[2].get_title() == "Mine"
    with pytest.raises(InputError, match=r'2 axes.*panels="level"'):
        RESULT.plot(ax=theirs)
    with pytest.raises(InputError, match="your figure sets the size"):
        RESULT.plot(ax=ours, width_mm=85)


def test_a_name_moves_off_the_areas_that_must_stay_in_sight():
    bounds, size = (10, 50, 10 + 4 * CELL, 50 + 4 * CELL), 12

    def hill(clear):
        placed = placed_labels(NAMED, bounds, 400, 400, size, ("Old Town",), clear)
        return next(label for label in placed if label.lines == ("Old Town",))

    usual = hill(np.empty((0, 4)))
    under = np.array([[usual.x - 9, usual.y - 9, usual.x + 9, usual.y + 9]])
    moved = hill(under / 400 * 4 * CELL + (10, 50, 10, 50))
    assert usual.hides(under) and not moved.hides(under)


def test_a_grid_that_is_too_large_says_what_would_fit():
    many = dense_fit(NAMED, [(relabelled(halves(), {k: 2}), halves()) for k in range(14)])
    with pytest.raises(InputError, match="28 maps would be too small") as refusal:
        draw(many, view(width_mm=60, grid="particles"))
    most, wider = map(int, re.search(r"grid of (\d+).* of (\d+) mm", str(refusal.value)).groups())
    draw(many, view(width_mm=60, grid=range(most)))
    draw(many, view(width_mm=wider, grid="particles"))
    with pytest.raises(InputError):
        draw(many, view(width_mm=60, grid=range(most + 1)))


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("width_mm=12", "from 40 to 600"),
        ("width_mm=nan", "from 40 to 600"),
        ("width_mm=85&width=900", "width_mm, with text_pt and dpi, or as width and height"),
        ("width_mm=50&text_pt=12", "At most 8 pt would, or a width of 69 mm"),
        ("width_mm=600&dpi=1200", r"At most \d+ dpi would fit"),
        ("grid=0,1", "such as 1,2,3"),
        ("grid=1,9", "from 1 to 3"),
        ("grid=alternatives", "Sample it first"),
        ("grid=sweep", "goes with sweep"),
        ("level_limits=5,1", "2 rising numbers"),
        ("level_limits=1,inf", "2 rising numbers"),
        ("trend_limits=-100,5", "above −100"),
        ("trend_limits=-5,5&trend_breaks=0", "not both"),
        ("level_breaks=1000,2000,3000,4000,5000,6000,7000,8000&width_mm=40", r"At most \d would"),
        ("layer=clusters&level_limits=1,2", "fixed colours"),
        ("layer=classes&palette=grey", "Use the colour palette"),
        ("layer=forecast&units=model", "mean and least_squares"),
        ("notes=maybe", "true or false"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_a_remedy(query, message):
    with pytest.raises(InputError, match=message):
        export_bytes(RESULT, "png", View.from_query(dict(p.split("=") for p in query.split("&"))))


def test_an_option_reads_back_as_it_is_written():
    options = FigureOptions(
        width_mm=85.5, grid=(0, -1, None), trend_breaks=(-0.125, 1e6), title="", notes=False
    )
    query = {name: OPTIONS[name].text(value) for name, value in options.chosen.items()}
    assert query["grid"] == "1,a1,average"
    assert View.from_query(query).figure == options
    with pytest.raises(InputError, match="no option 'colour'"):
        RESULT.plot(colour="red")
