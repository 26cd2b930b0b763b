"""Excluded areas: how they are chosen, that nothing depends on them, and how they are shown."""

import csv
import io
import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import partopt
from partopt.cli import main
from partopt.datasets.catalogue import save_dataset
from partopt.datasets.dataset import Measure
from partopt.exports.fit_file import fit_from_bytes, fit_to_bytes
from partopt.exports.formats import export_bytes
from partopt.fitting.dataset_fit import checked_choices, fit_dataset, scope_among
from partopt.jobs import service
from partopt.maps.layers import LAYERS
from partopt.numerics.graph import adjacency_from_pairs
from partopt.server import payloads
from partopt.text.answers import answer
from partopt.text.area_panel import area_detail
from partopt.text.briefing import briefing
from tests.jobs.conftest import finish, small_town
from tests.support import ROOT

QUICK = {"effort": "quick", "n_particles": 2}
TOWN = replace(
    small_town(),
    places=("Airport", "Airport", "", *["Centre"] * 13),
    covariates={"Income": np.array([np.nan, *range(1, 16)])},
    exposure=np.arange(1, 17) / 1000,
    measure=Measure("per_100k"),
)
ADJACENCY = adjacency_from_pairs(TOWN.queen, 16)
AREAS, COUNTS = ROOT / "data" / "areas.geojson", ROOT / "data" / "counts-wide.csv"


def fitted(dataset, **settings):
    return fit_dataset(dataset, *checked_choices(dataset, QUICK | settings))


def test_excluding_rows_is_fitting_the_map_without_them():
    wall = [2, 6, 10, 14]  # it cuts the map in two
    kept = np.delete(np.arange(16), wall)
    fit = partopt.fit(TOWN.y, ADJACENCY, exclude=wall, **QUICK)
    without = partopt.fit(TOWN.y[kept], ADJACENCY.toarray()[np.ix_(kept, kept)], **QUICK)

    np.testing.assert_array_equal(fit.alpha[kept], without.alpha)
    best = fit.particles[0]
    assert np.isnan(fit.alpha[wall]).all() and (best.alpha_labels[wall] == -1).all()
    assert np.flatnonzero(fit.excluded).tolist() == wall
    assert np.flatnonzero(fit.left_out).tolist() == [5]
    np.testing.assert_array_equal(fit.forecast().mean[kept], without.forecast().mean)
    sample = fit.sample("quick")
    np.testing.assert_array_equal(np.isnan(sample.level_border), ~fit.fitted[sample.pairs].all(1))
    labels = (best.alpha_labels, best.beta_labels)
    score = partopt.log_posterior(TOWN.y, ADJACENCY, *labels, fit.hyper, exclude=fit.excluded)
    assert score == pytest.approx(best.log_posterior)


@pytest.mark.parametrize("rows", [[16], [-1], [0.5], ["a"], [True], [[0], [1, 2]]])
def test_wrong_rows_are_refused(rows):
    with pytest.raises(partopt.InputError, match="exclude must be row numbers from 0 to 15"):
        partopt.fit(TOWN.y, ADJACENCY, exclude=rows)


def test_excluding_every_row_is_refused():
    with pytest.raises(partopt.InputError, match="Exclude fewer areas"):
        partopt.fit(TOWN.y, ADJACENCY, exclude=range(16))


@pytest.mark.parametrize(
    ("settings", "rows"),
    [
        ({"exclude": ["12", 3]}, (3, 12)),
        ({"exclude_where": "place = airport"}, (0, 1)),
        ({"exclude_where": ["place != 'Centre'"]}, (0, 1)),
        ({"exclude_where": ["income<=2", "name == Block 9"]}, (1, 2, 9)),
        ({"exclude_where": ["income > 99"]}, ()),
        ({"min_population": 300, "exclude": "7"}, (0, 1, 7)),
    ],
)
def test_areas_are_chosen_by_id_column_and_population(settings, rows):
    assert scope_among(TOWN, settings).excluded_rows == rows


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"exclude": ["99"]}, "ids of this dataset's areas, such as '0'; got '99'"),
        ({"exclude": [True]}, "a list of the areas' ids"),
        ({"exclude": list(TOWN.ids)}, "Exclude fewer areas"),
        ({"exclude_where": ["income <"]}, "must be such as"),
        ({"exclude_where": ["height > 2"]}, "such as id, name, place, population, income; got"),
        ({"exclude_where": ["income < low"]}, "compare income with a number"),
        ({"exclude_where": ["place < 3"]}, "since it holds text"),
        ({"exclude_where": ["place = Port"]}, "no area has 'Port'"),
        ({"min_population": -1}, "must be a whole number"),
    ],
)
def test_a_wrong_choice_is_refused(settings, message):
    with pytest.raises(partopt.InputError, match=message):
        scope_among(TOWN, settings)


def test_a_least_population_needs_a_population():
    with pytest.raises(partopt.InputError, match="Small town has no population"):
        scope_among(small_town(), {"min_population": 10})


@pytest.mark.parametrize("recommended", [False, True])
def test_nothing_that_is_shown_depends_on_an_excluded_area(recommended):
    def shown(dataset):
        result = fitted(dataset, exclude=["0", "3", "12"], recommended=recommended)
        rows = list(csv.DictReader(io.StringIO(export_bytes(result, "csv").decode("utf-8-sig"))))
        return (
            result.fit.settings,
            briefing(result),
            [row for row in rows if row["excluded"] == "0"],
            payloads.particles(result) | {"evidenceId": None},  # a digest of the whole dataset
            payloads.sketch(dataset, result.scope, None, "gaussian"),
            [payloads.layer(result, name, None, 0) for name in LAYERS],
        )

    wild = TOWN.values.copy()
    wild[[0, 3, 12]] = [0, 9e5, 1, 4e5, 0, 7e6]
    for ordinary, with_wild in zip(shown(TOWN), shown(replace(TOWN, values=wild)), strict=True):
        assert ordinary == with_wild


def test_an_excluded_area_is_called_excluded_and_saved_as_such():
    made = fitted(TOWN, exclude=["12"], exclude_where=["place = Airport"])
    result = fit_from_bytes(fit_to_bytes(made))

    assert result.scope == made.scope and result.fit.excluded_rows == (0, 1, 12)
    assert [answer(result, "class").text(area) for area in (0, 5)] == ["excluded", "–"]
    assert area_detail(result, 0).reading == "Excluded from the fit."
    assert "the rule “place = Airport”" in area_detail(result, 0).note
    assert json.loads(export_bytes(result, "json"))["excluded"] == ["0", "1", "12"]
    assert b") are excluded. They are dotted" in export_bytes(result, "html")
    assert b">Excluded<" in export_bytes(result, "svg")


def test_a_fit_that_excludes_areas_is_another_fit_and_can_be_posted_again(home):
    key = save_dataset(TOWN).key
    whole, part = finish(key, **QUICK), finish(key, exclude=["9", "10"], **QUICK)

    assert part != whole and service.load_fit(part).fit.excluded_rows == (9, 10)
    assert service.submit(key, service.status(part).settings) == part
    assert service.submit(key, {"exclude": [10, 9, 9], **QUICK}) == part


def test_rules_may_name_any_column_of_the_users_files(home, tmp_path):
    areas = gpd.read_file(AREAS).assign(use=["port", *["homes"] * 23], park=np.arange(24) == 7)
    expected = (areas["population"] < 2500) | (areas["use"] == "port") | areas["park"]
    areas.to_file(tmp_path / "areas.geojson")
    choices = {"exclude_where": ["Use = port", "park"], "min_population": 2500}
    table = pd.read_csv(COUNTS, dtype={"district_id": str})
    result = partopt.fit_table(areas, table, measure="per_sq_km", **choices, **QUICK)
    flags = ["--exclude-where", "use=port", "--exclude-where", "park", "--min-population", "2500"]
    flags += ["--areas", tmp_path / "areas.geojson", "--table", COUNTS, "--exclude", "01003,01004"]
    with pytest.raises(SystemExit, match="0"):
        main(["fit", *map(str, flags), "--effort", "quick", "--out", str(tmp_path / "a.partopt")])

    assert result.fit.excluded.tolist() == expected.tolist()
    expected[[2, 3]] = True
    saved = fit_from_bytes((tmp_path / "a.partopt").read_bytes())
    assert saved.fit.excluded.tolist() == expected.tolist()
