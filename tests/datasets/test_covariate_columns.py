"""Covariates from the boundaries and from each layout of table."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import partopt
from partopt.cli import main
from partopt.datasets.covariates import covariate_array
from partopt.datasets.storage import dataset_from_bytes, dataset_to_bytes

IDS, YEARS = list("ABCDEF"), np.arange(2015, 2021)
INCOME = np.array([21_500.5, 30_000, np.nan, 48_000, 52_000, 70_000])
SHAPES = shapely.box(np.arange(6) / 10, 50, np.arange(1, 7) / 10, 50.1)
AREAS = gpd.GeoDataFrame({"id": IDS, "Income": INCOME, "kind": "suburb"}, geometry=SHAPES, crs=4326)
PATROLS = np.random.default_rng(0).integers(1, 9, (6, 6)) / 4
COUNTS = (500 * np.exp(-0.3 * PATROLS)).round()
LONG = pd.DataFrame(
    {
        "id": np.repeat(IDS, 6),
        "year": np.tile(YEARS, 6),
        "count": COUNTS.ravel(),
        "patrols": PATROLS.ravel(),
        "parks": np.repeat([1, 0, 2, 5, 3, 4], 6),
    }
)


def covariates_of(table, *names, **choices):
    dataset = partopt.read_table(AREAS, table, covariate_columns=names, **choices).dataset
    return dataset_from_bytes(dataset_to_bytes(dataset))


def test_a_covariate_has_periods_only_if_it_changes():
    found = covariates_of(LONG.sample(frac=1, random_state=0), "income", "patrols", "parks")
    expected = {"income": INCOME, "patrols": PATROLS, "parks": [1, 0, 2, 5, 3, 4]}
    np.testing.assert_equal(dict(found.covariates), expected)


def test_a_series_of_columns_is_filled_between_its_years():
    wide = pd.DataFrame(COUNTS, columns=[f"theft_{year}" for year in YEARS]).assign(id=IDS)
    wide["rent_2015"], wide["rent_2020"] = 100.0 + np.arange(6), 150.0 + np.arange(6)
    dataset = covariates_of(wide, "rent_*", "income", value_column="theft_*")

    filled = covariate_array(dataset, ["rent_*", "income"], slice(1, 6))
    assert filled[0, :, 0] == pytest.approx([110, 120, 130, 140, 150])
    assert filled[2, :, 1] == pytest.approx((30_000 + 48_000) / 2)


@pytest.mark.parametrize(
    ("name", "message"),
    [("age", "no column “age”"), ("kind", "must hold numbers"), ("count", "what is mapped")],
)
def test_a_column_that_cannot_serve_is_refused(name, message):
    with pytest.raises(partopt.InputError, match=message):
        covariates_of(LONG, name)


def test_naming_a_covariate_is_enough_in_python_and_on_the_command_line(tmp_path, capsys):
    result = partopt.fit_table(AREAS, LONG, covariates=["patrols"], n_particles=1)
    assert result.fit.covariate_effects == pytest.approx([-0.3], abs=0.005)

    AREAS.to_file(tmp_path / "areas.geojson")
    LONG.to_csv(tmp_path / "table.csv", index=False)
    files = ["--areas", f"{tmp_path}/areas.geojson", "--table", f"{tmp_path}/table.csv"]
    model = ["--covariates", "patrols,parks", "--recommended", "--degree", "2", "--particles", "1"]
    with pytest.raises(SystemExit, match="0"):
        main(["fit", *files, *model, "--out", f"{tmp_path}/fit.csv"])
    said = capsys.readouterr()
    assert "negative_binomial likelihood" in said.out and "These are counts" in said.err
    assert "Where patrols is 0.6 higher, the rate tends to be 16." in said.out
    assert "gamma" in (tmp_path / "fit.csv").read_text() and "stay straight" not in said.err
