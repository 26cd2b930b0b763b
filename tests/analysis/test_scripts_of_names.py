"""Names in scripts that our own font lacks, or that read from right to left."""

import warnings
from dataclasses import replace

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from partopt.exports.formats import export_bytes, file_name
from partopt.maps import fonts
from partopt.maps.brief import draw_brief
from partopt.maps.static import draw
from partopt.maps.view import View
from tests.analysis.figures import words
from tests.analysis.grids import grid_dataset, three_particles

CHINESE = three_particles(grid_dataset(title="東京"))


def font_with(letters, path):
    pen = TTGlyphPen(None)
    pen.moveTo((100, 0))
    pen.lineTo((500, 700))
    pen.lineTo((900, 0))
    pen.closePath()
    builder, names = FontBuilder(1000), [".notdef", "shape"]
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "shape"))
    builder.setupGlyf(dict.fromkeys(names, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (1000, 100)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Made Up", "styleName": "Regular", "psName": "MadeUp"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


@pytest.fixture
def install(monkeypatch):
    """Give this computer only these fonts."""

    def only(*paths):
        monkeypatch.setattr(font_manager, "findSystemFonts", lambda: list(paths))
        fonts._installed.cache_clear()
        fonts._family_of.cache_clear()

    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    yield only
    only()


def test_a_missing_font_is_named_and_an_installed_one_is_used(install, tmp_path):
    install()
    assert "No font is installed for CJK letters" in words(draw_brief(CHINESE))
    assert "Noto Sans Devanagari" in fonts.missing_fonts("दिल्ली, Zoë")

    install(font_with("東京", tmp_path / "made-up.ttf"))

    assert fonts.missing_fonts("東京 α") == ""
    with warnings.catch_warnings(action="error"):  # matplotlib warns of each box that it draws
        draw(CHINESE, View()).draw_without_rendering()


def test_right_to_left_words_are_fenced_off_from_the_english():
    result = replace(CHINESE, dataset=replace(CHINESE.dataset, title="جرائم 5 مدن"))
    fenced = "\u200eجرائم 5 مدن\u200e, 2010 to 2017"
    assert fenced in words(draw(result, View()))
    assert f"<h1>{fenced}</h1>" in export_bytes(result, "html").decode()
    assert file_name(result, "html") == "جرائم-5-مدن.html"
