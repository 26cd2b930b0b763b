"""An area has the same figures wherever it is shown."""

import csv
import io
import json
from functools import cache

import geopandas as gpd
import numpy as np
import pytest

from callbacks.areas import table_content
from partopt.exports.formats import export_bytes, file_name
from partopt.fitting.dataset_fit import fit_dataset, scope_of
from partopt.fitting.settings import Settings
from partopt.formatting import format_chance, format_change, format_events, format_number
from partopt.maps.view import View
from partopt.server import payloads
from partopt.text.area_panel import area_detail
from partopt.text.briefing import briefing
from partopt.text.findings import lead
from tests.analysis.grids import grid_dataset, halves

YEARS = np.arange(9)
MODELS = {"straight": {}, "curved counts": {"degree": 2, "likelihood": "negative_binomial"}}


@cache
def fit_of(model):
    """The east falls on average but rises at the end. The west rises throughout."""
    random = np.random.default_rng(0)
    courses = np.where(halves()[:, None], 5 + 0.03 * (YEARS - 5.5) ** 2, 3 + 0.06 * YEARS)
    counts = random.poisson(np.exp(courses + random.normal(0, 0.3, (16, 1))))
    dataset = grid_dataset(values=1.0 * counts)
    settings = Settings(effort="quick", n_particles=3, **MODELS[model])
    return fit_dataset(dataset, settings, scope_of(dataset, ("2010", "2018")))


def tooltips(result, layer, side):
    """As the browser is sent them, for the average."""
    panel = payloads.layer(result, layer, None, 0)[side]
    return [text + panel["suffix"] for text in panel["frames"][panel["frameOf"][0]]["texts"]]


def csv_rows(result, view):
    return list(csv.DictReader(io.StringIO(export_bytes(result, "csv", view).decode("utf-8-sig"))))


def with_interval(row, name, write):
    middle, lower, upper = (write(float(row[name + end])) for end in ("", "_lower", "_upper"))
    return f"{middle} ({lower} to {upper})"


@pytest.mark.parametrize("model", MODELS)
def test_every_view_gives_an_area_the_figures_of_the_areas_table(model, tmp_path):
    result = fit_of(model)
    content, unit = table_content(result), result.dataset.measure.unit
    titles = {column["field"]: column["headerName"] for column in content["columnDefs"]}
    table = [{key: row[f"{key}_text"] for key in titles} for row in content["rowData"]]
    first_layer = payloads.particles(result)["rankedLayer"]
    rising = [row for row in table if "rising" in row["class"]]
    listed = {row[0]: row for row in briefing(result).movers[0].rows}
    (tmp_path / "fit.gpkg").write_bytes(export_bytes(result, "gpkg", View(None)))
    # The table's figures are exported whichever particle is on show.
    features = json.loads(export_bytes(result, "geojson", View(1)))["features"]
    files = [
        csv_rows(result, View(2)),
        [feature["properties"] for feature in features],
        gpd.read_file(tmp_path / "fit.gpkg", layer="areas").to_dict("records"),
    ]

    assert titles["level"] in ("Level, 2010–2018", "Level in 2018")
    assert f"{len(rising)} of 16 areas are probably rising" in lead(result)
    assert max(content["rowData"], key=lambda row: row["trend"])["title_text"] in lead(result)
    assert len(listed) == 5
    for area, row in enumerate(table):
        trend, interval = row["trend"].split(" ", 1)
        assert tooltips(result, first_layer, "level")[area] == f"{row['level']} {unit}"
        assert tooltips(result, first_layer, "trend")[area] == f"{trend} a year"
        assert tooltips(result, "rising", "trend")[area] == row["rising"]
        assert tooltips(result, "classes", "trend")[area] == row["class"]

        panel = area_detail(result, area, 1)
        assert panel.facts[titles["level"]] == f"{row['level']} {unit}"
        assert panel.facts[titles["trend"]] == f"{trend} a year {interval}"
        assert panel.facts[titles["rising"]] == row["rising"]
        assert panel.facts[titles["forecast"]].replace(" crimes", "").startswith(row["forecast"])
        assert panel.facts["Class"] == row["class"]
        assert row["class"].replace("unclear", "middling")[:3] == panel.reading[:3].lower()
        assert ("no clear trend" in panel.reading) == ("clear" in row["class"])

        if in_brief := listed.pop(row["title"], None):
            assert (*in_brief[1:3], in_brief[4]) == (row["trend"], row["rising"], row["forecast"])

        for saved in (rows[area] for rows in files):
            assert format_number(float(saved["table_level"])) == row["level"]
            assert with_interval(saved, "table_trend", format_change) == row["trend"]
            assert format_chance(float(saved["table_chance_rising"])) == row["rising"]
            assert with_interval(saved, "forecast_events", format_events) == row["forecast"]
            assert format_events(float(saved["table_events"])) == row["events"]
            assert (saved["class"], saved["table_turn"]) == (row["class"], row["turn"])
    assert not listed


def test_the_released_columns_keep_the_average_slope_where_the_latest_leads():
    east = csv_rows(fit_of("curved counts"), View(None))[3]

    assert float(east["trend"]) < 0 < float(east["current_trend"]) == float(east["table_trend"])
    assert float(east["chance_rising"]) < 0.01 < 0.99 < float(east["table_chance_rising"])
    assert float(east["level"]) != float(east["current_level"]) == float(east["table_level"])
    assert (east["table_period"], east["table_turn"]) == ("2018", "Turned up")


@pytest.mark.parametrize("model", MODELS)
def test_the_saved_table_is_the_one_on_the_page(model):
    result, view = fit_of(model), View(1, sort="-trend", columns="table")
    content, saved = table_content(result), csv_rows(result, view)
    shown = sorted(content["rowData"], key=lambda row: -row["trend"])
    headings = [heading for heading in saved[0] if not heading.endswith("95%")][1:]

    assert file_name(result, "csv", view) == "grid-areas.csv"
    for heading, column in zip(headings, content["columnDefs"], strict=True):
        key = column["field"] if column["type"] else f"{column['field']}_text"
        assert heading.startswith(column["headerName"])
        assert [row[heading] for row in saved] == [str(row[key]) for row in shown]
