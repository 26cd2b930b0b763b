"""An area has the same figures wherever it is shown."""

import csv
import io
import json
from functools import cache

import geopandas as gpd
import numpy as np
import pytest

from callbacks.areas import table_content
from partopt.analysis.estimates.spans import choosing
from partopt.exports.formats import export_bytes, file_name
from partopt.fitting.change_choice import ChangeChoice
from partopt.fitting.dataset_fit import fit_dataset, scope_of
from partopt.fitting.settings import Settings
from partopt.formatting import (
    format_chance,
    format_change,
    format_events,
    format_number,
    format_rough_change,
)
from partopt.maps.view import View
from partopt.results import DatasetFit
from partopt.server import payloads
from partopt.text.area_panel import area_detail
from partopt.text.briefing import briefing
from partopt.text.findings import lead
from tests.analysis.grids import grid_dataset, halves

YEARS = np.arange(9)
MODELS = {"straight": {}, "curved counts": {"degree": 2, "likelihood": "negative_binomial"}}
CHOICES = [ChangeChoice(), ChangeChoice("2011", "2016", relative=True)]


@cache
def fit_of(model):
    """The east falls on average but rises at the end. The west rises throughout."""
    random = np.random.default_rng(0)
    courses = np.where(halves()[:, None], 5 + 0.03 * (YEARS - 5.5) ** 2, 3.5 + 0.2 * YEARS)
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


@pytest.mark.parametrize("choice", CHOICES)
@pytest.mark.parametrize("model", MODELS)
def test_every_view_gives_an_area_the_figures_of_the_areas_table(model, choice, tmp_path):
    plain = fit_of(model)
    result = choosing(plain, choice)
    frame = DatasetFit(**vars(plain)).change(choice.first, choice.last, choice.relative)
    content, unit = table_content(result), result.dataset.measure.unit
    titles = {column["field"]: column["headerName"] for column in content["columnDefs"]}
    table = [{key: row[f"{key}_text"] for key in titles} for row in content["rowData"]]
    rising = [row for row in table if "rose" in row["class"]]
    listed = {row[0]: row for row in briefing(result).movers[0].rows}
    (tmp_path / "fit.gpkg").write_bytes(export_bytes(plain, "gpkg", View(None, change=choice)))
    # The table's figures are exported whichever particle is on show.
    features = json.loads(export_bytes(plain, "geojson", View(1, change=choice)))["features"]
    files = [
        csv_rows(plain, View(2, change=choice)),
        [feature["properties"] for feature in features],
        gpd.read_file(tmp_path / "fit.gpkg", layer="areas").to_dict("records"),
    ]

    assert titles["level"] in ("Level, 2010–2018", "Level in 2018")
    assert titles["change"] in ("Change, 2015–2018", "Relative change, 2011–2016")
    assert payloads.finding(result)["lead"] == lead(result) == briefing(result).finding
    assert briefing(result).movers[0].remark.startswith(f"{len(rising)} areas probably rose")
    assert max(content["rowData"], key=lambda row: row["change"])["title_text"] in lead(result)
    assert len(listed) == 5
    for area, row in enumerate(table):
        change = row["change"].split()[0]
        assert tooltips(result, "classes", "level")[area] == f"{row['level']} {unit}"
        assert tooltips(result, "current", "trend")[area] == f"{row['trend'].split()[0]} a year"
        assert tooltips(result, "rising", "level")[area] == change
        assert tooltips(result, "rising", "trend")[area] == row["rose"]
        assert format_rough_change(100 * (frame["ratio"].iloc[area] - 1)) == change
        assert format_chance(frame["chance_up"].iloc[area]) == row["rose"]
        assert tooltips(result, "classes", "trend")[area] == row["class"]

        panel = area_detail(result, area, 1)
        assert panel.facts[titles["level"]] == f"{row['level']} {unit}"
        assert panel.facts[titles["change"]] == row["change"]
        assert panel.facts[titles["rose"]] == row["rose"]
        assert panel.facts[titles["forecast"]].replace(" crimes", "").startswith(row["forecast"])
        assert panel.facts["Class"] == row["class"]
        assert row["class"].replace("unclear", "middling")[:3] == panel.reading[:3].lower()
        if "clear" not in row["class"]:
            assert f"{row['class'].split()[-1]} {change[1:]}" in panel.reading.lower()

        if in_brief := listed.pop(row["title"], None):
            assert (*in_brief[1:3], in_brief[4]) == (row["change"], row["rose"], row["forecast"])

        for saved in (rows[area] for rows in files):
            assert format_number(float(saved["table_level"])) == row["level"]
            assert with_interval(saved, "table_trend", format_change) == row["trend"]
            assert format_chance(float(saved["table_chance_rising"])) == row["rising"]
            assert with_interval(saved, "forecast_events", format_events) == row["forecast"]
            assert format_events(float(saved["table_events"])) == row["events"]
            assert with_interval(saved, "change", format_rough_change) == row["change"]
            assert format_chance(float(saved["chance_rose"])) == row["rose"]
            assert ("rising" in saved["class"]) == ("rose" in row["class"])
            assert (saved["change_class"], saved["table_turn"]) == (row["class"], row["turn"])
    assert not listed


def test_the_released_columns_keep_the_average_slope_apart_from_the_latest():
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
    visible = [column for column in content["columnDefs"] if not column["initialHide"]]
    for heading, column in zip(headings, visible, strict=True):
        key = column["field"] if column["type"] else f"{column['field']}_text"
        assert heading.startswith(column["headerName"])
        assert [row[heading] for row in saved] == [str(row[key]) for row in shown]
