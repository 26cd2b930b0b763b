"""Own data from the command line and from Python, with the templates and the example."""

import json

import pandas as pd
import pytest

from partopt import fit_table, read_table
from partopt.cli import main
from partopt.datasets.catalogue import load_dataset
from partopt.errors import InputError
from tests.datasets import town
from tests.support import ROOT

TEMPLATES = ROOT / "data"


def run(*arguments):
    with pytest.raises(SystemExit) as ending:
        main(list(map(str, arguments)))
    return ending.value.code


def test_add_list_rename_delete(home, boundaries, counts, capsys):
    assert run("datasets", "add", "My town", "--areas", boundaries, "--table", counts) == 0
    assert "Areas matched: 12 of 12" in capsys.readouterr().err
    town.assert_is_the_town(load_dataset("my-town"))
    assert run("datasets", "rename", "my-town", "Renamed town") == 0
    assert run("datasets") == 0
    assert ["my-town", "Renamed", "town"] in map(str.split, capsys.readouterr().out.splitlines())
    assert run("datasets", "delete", "my-town") == 0
    assert run("datasets", "delete", "my-town") == 2


@pytest.mark.usefixtures("kernels")
def test_the_command_line_and_python_give_the_same_fit(boundaries, counts, tmp_path):
    out = tmp_path / "fit.json"
    files = ("--areas", boundaries, "--table", counts, "--id", "geoid")
    assert run("fit", *files, "--measure", "per_100k", "--effort", "quick", "--out", out) == 0
    result = fit_table(town.areas(), town.wide(), measure="per_100k", effort="quick")
    assert json.loads(out.read_text())["alpha"] == pytest.approx(result.fit.alpha.tolist())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "Add them up: --duplicates sum"),
        (["--measure", "per_acre"], "--measure must be one of per_sq_mile"),
        (["--id", "nope"], "Use “GEOID”: --id GEOID"),
        (["--table", "nowhere.csv"], "There is no file nowhere.csv"),
    ],
)
def test_errors_name_the_option_that_helps(home, boundaries, counts, capsys, options, message):
    counts.write_text(counts.read_text() + "01001,2020,7\n")
    assert run("datasets", "add", "Town", "--areas", boundaries, "--table", counts, *options) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((town.long(), town.long()), {}, "areas must be a GeoDataFrame"),
        ((town.areas(), "counts.csv"), {}, "table must be a DataFrame"),
        ((town.areas(), town.long()), {"colour": "red"}, "no option “colour”"),
        ((town.areas(), town.long()), {"rho": 2}, "rho must be"),
        ((town.areas(), pd.concat([town.long()] * 2)), {}, "duplicates='sum'"),
    ],
)
def test_errors_in_python(arguments, options, message):
    with pytest.raises(InputError, match=message):
        fit_table(*arguments, **options)


@pytest.mark.parametrize(
    "table",
    [
        town.long().set_index(["tract", "year"]),
        town.long().pivot(index="tract", columns="year", values="count"),
        town.long().pivot(index="tract", columns="year"),
        town.long().astype({"tract": "category", "count": "Int32", "year": float}),
        town.long().assign(year=lambda t: pd.PeriodIndex(t["year"].astype(str), freq="Y")),
        town.long().assign(year=lambda t: pd.to_datetime(t["year"].astype(str))),
    ],
)
def test_frames_as_pandas_leaves_them(table):
    areas, before = town.areas(), table.copy()
    town.assert_is_the_town(read_table(areas, table).dataset)
    assert table.equals(before)
    assert areas.equals(town.areas())


def test_the_templates_agree_and_read_without_a_warning():
    expected = pd.read_csv(TEMPLATES / "counts-wide.csv", index_col=0).to_numpy()
    for name in ("counts-long.csv", "counts-wide.csv", "incidents.csv"):
        reading = town.read(TEMPLATES / "areas.geojson", TEMPLATES / name)
        assert reading.dataset.values.tolist() == expected.tolist()
        assert not any(finding.warning for finding in reading.report.all_findings())
