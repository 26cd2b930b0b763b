"""What is said and drawn about borders."""

import json
import sqlite3
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from partopt.analysis.estimates import borders
from partopt.analysis.estimates.posterior import (
    alternative,
    estimate,
    interval,
    labels_of,
    rising_chance,
)
from partopt.analysis.estimates.trends import trend_interval
from partopt.errors import InputError
from partopt.exports.fit_file import fit_from_bytes, fit_to_bytes
from partopt.exports.formats import export_bytes, file_name
from partopt.maps.geometry import map_geometry
from partopt.maps.scenes import scene
from partopt.maps.view import View
from partopt.text.borders import borders_summary, stretch_texts, sure_border_lines
from partopt.text.cautions import UNSETTLED, result_warnings
from partopt.text.verdicts import verdict
from tests.analysis.grids import three_particles
from tests.sampling.made_up import STEP_SD, sampled_grid

SETTLED, UNSURE = sampled_grid(), sampled_grid(agreement=0.7)
# Across the middle, in either order; at the corner; inside; not neighbours; the outside.
PAIRS = np.array([[1, 2], [2, 1], [0, 1], [8, 9], [0, 8], [3, -1]])


def test_borders_are_drawn_by_their_chance():
    fit = SETTLED.fit
    assert borders.border_chances(fit, "level", PAIRS) == pytest.approx([1, 1, 0.3, 0, 0.3, 0])
    assert borders.cluster_lines(fit, None, "level", PAIRS[:4]) == pytest.approx([1, 1, 0.3, 0])
    assert borders.cluster_lines(fit, 0, "level", PAIRS[:4]).tolist() == [1, 1, 0, 0]
    # A particle's own borders are drawn in full, however unlikely they are.
    assert borders.cluster_lines(fit, 1, "level", PAIRS[:4]).tolist() == [1, 1, 1, 0]


def test_sure_borders_are_joined_into_a_stretch():
    (stretch,) = borders.stretches(SETTLED)
    assert sorted(stretch.pairs.tolist()) == [[2, 1], [6, 5], [10, 9], [14, 13]]
    # Counts in the middle of the eight years: 400·0.95^3.5 against 60·1.04^3.5.
    assert float(stretch_texts(SETTLED)[0].contrast.split()[1]) == pytest.approx(
        334 / 68.8, rel=0.05
    )
    assert "4 sure borders, in 1 stretch" in borders_summary(SETTLED)


def test_a_verdict_gives_the_ratio_with_its_interval():
    found = verdict(SETTLED, "level", (1, 2), sweep=[SETTLED, SETTLED])
    ratio = np.exp(np.diff(SETTLED.fit.posterior.alpha[[1, 2]])[0])
    ends = ratio * np.exp(1.96 * STEP_SD * np.array([-1, 1]))
    assert (
        f"{ratio:.3g} times the second (95% interval {ends[0]:.3g} to {ends[1]:.3g})"
        in found.contrast
    )
    assert found.headline == "A sure stretch of 4 borders: mean chance >99%."
    assert found.values[0].startswith("Area 2: ") and "over 2010–2017" in found.values[0]
    assert "come from the data" in found.notes[0] and "2 of 2 fits" in found.notes[1]
    assert verdict(SETTLED, "level", (0, 1)).headline.startswith("It is unclear")
    assert verdict(SETTLED, "trend", (1, 2)).notes[0].startswith("The two do differ")
    assert "points" in verdict(SETTLED, "trend", (1, 2)).contrast


def test_every_border_of_the_sure_list_gets_its_stretchs_verdict():
    sample = SETTLED.fit.posterior
    chances = sample.level_border.copy()
    chances[sample.pairs.tolist().index([1, 2])] = 0.82
    result = SETTLED.with_posterior(replace(sample, evidence={**sample.evidence, "level": chances}))

    (stretch,) = borders.stretches(result)
    headlines = {verdict(result, "level", tuple(pair)).headline for pair in stretch.pairs}

    assert headlines == {f"A sure stretch of 4 borders: mean chance {stretch.chance:.0%}."}
    assert verdict(result, "level", (1, 2)).explanation.endswith("has a chance of 82%:")
    assert "only at a corner" in verdict(result, "level", (1, 6)).explanation


def test_the_briefs_line_gives_the_period_and_says_what_the_chance_is_of():
    summary, line = sure_border_lines(SETTLED, 5)
    assert "sure borders" in summary and "95%" in summary and line.endswith("over 2010–2017.")
    old = SETTLED.with_posterior(replace(SETTLED.fit.posterior, given_settings=True))
    _, line = sure_border_lines(old, 5)
    assert line.endswith("times as high over 2010–2017. Chance of a border here: >99%.")


def test_an_alternatives_image_outlines_what_differs_from_the_first():
    view, pairs = View(alternative(1)), map_geometry(SETTLED.dataset).edge_areas
    outlined = pairs[scene(SETTLED, view).maps[0].lines["changed"] > 0]
    assert set(map(tuple, outlined.tolist())) == {(0, 1), (0, 4), (0, -1)}
    image = export_bytes(SETTLED, "svg", view)
    assert b"#d6219c" in image and b"Magenta outlines" in image
    assert b"agenta" not in export_bytes(SETTLED, "svg", View(alternative(0)))


def test_when_chains_disagree_every_view_says_so_and_the_sure_borders_stay():
    assert len(borders.stretches(UNSURE)) == 1 and UNSETTLED in result_warnings(UNSURE)
    assert "very roughly 30%" in verdict(UNSURE, "level", (0, 1)).headline
    for extension in ("svg", "html", "geojson", "gpkg"):
        assert b"clusters disagree" in export_bytes(UNSURE, extension)
    assert not json.loads(export_bytes(UNSURE, "json"))["posterior"]["settled"]


def test_the_chance_of_sharing_a_cluster():
    chances = borders.shared_cluster_chances(SETTLED.fit, "level", 4)
    assert chances[[4, 5, 0, 2]] == pytest.approx([1, 1, 0.7, 0])


def test_the_average_is_over_all_partitions():
    fit = SETTLED.fit
    assert estimate(fit, None, "trend").sd == pytest.approx(2 * fit.particles[0].beta_sd)
    assert rising_chance(fit, None) == pytest.approx(np.linspace(0, 1, 16))


def test_an_alternative_is_shown_like_a_particle():
    view = View.from_query({"alternative": "2"})
    assert (
        view.particle == alternative(1) and labels_of(SETTLED.fit, view.particle, "level")[0] == 2
    )
    assert b"Alternative 2 of 2: stands for very roughly 30%" in export_bytes(SETTLED, "svg", view)
    assert file_name(SETTLED, "png", view) == "grid-alternative-2.png"
    assert b"Against the first alternative, 1 area differs" in export_bytes(SETTLED, "html", view)
    with pytest.raises(InputError, match="alternative must be from 1 to 2; got 3"):
        export_bytes(SETTLED, "csv", View.from_query({"alternative": "3"}))
    with pytest.raises(InputError, match="Sample it first"):
        export_bytes(three_particles(), "csv", view)
    with pytest.raises(InputError, match="not both"):
        View.from_query({"alternative": "1", "particle": "1"})


def test_files_carry_the_chances(tmp_path):
    saved = json.loads(export_bytes(SETTLED, "json"))["posterior"]
    assert saved["level_border"][saved["pairs"].index([0, 1])] == 0.3
    assert [one["weight"] for one in saved["alternatives"]] == [0.7, 0.3]
    (tmp_path / "fit.gpkg").write_bytes(export_bytes(SETTLED, "gpkg"))
    with sqlite3.connect(tmp_path / "fit.gpkg") as database:
        query = "SELECT first_id, second_id, chance, sure_stretch FROM borders WHERE side = 'level'"
        rows = database.execute(query).fetchall()
    assert {("000", "001", 0.3, None), ("001", "002", 1.0, 1)} <= set(rows)
    opened = fit_from_bytes(fit_to_bytes(SETTLED))
    assert export_bytes(opened, "json") == export_bytes(SETTLED, "json")


def test_an_interval_is_that_of_the_mixture_however_skewed():
    fit = three_particles().fit
    means, sds = (np.array([getattr(p, n) for p in fit.particles]) for n in ("beta", "beta_sd"))
    for end, share in zip(interval(fit, None, "trend")[1:], (0.025, 0.975), strict=True):
        assert fit.weights @ norm.cdf(end, means, sds) == pytest.approx(share)
    assert interval(fit, 1, "trend")[2] == pytest.approx(norm.ppf(0.975, means[1], sds[1]))
    middle, lower, upper = trend_interval(SETTLED, None)
    assert (upper - middle > 20 * (middle - lower)).all()
