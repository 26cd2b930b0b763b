"""`partopt sweep`, and the sweep's table and charts."""

import csv
import io
from xml.etree import ElementTree

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from partopt.cli import main
from partopt.errors import InputError
from partopt.exports.fit_file import fit_from_bytes
from partopt.exports.formats import export_bytes
from partopt.fitting.dataset_fit import checked_choices, fit_dataset
from partopt.fitting.sampling import run_sample
from partopt.maps.sweep_charts import draw_charts
from partopt.maps.view import View
from partopt.text.sweep import sweep_table
from tests.analysis.figures import assert_nothing_collides
from tests.analysis.grids import grid_dataset, halves

GRID = grid_dataset(default_periods=("2010", "2018"))  # so the fit holds no period back


@pytest.fixture
def sweep(monkeypatch, capsys):
    monkeypatch.setattr("partopt.datasets.catalogue.load_dataset", lambda key: GRID)

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main(["sweep", "grid", "--effort", "quick", *map(str, words)])
        return stop.value.code, *capsys.readouterr()

    return run


def fitted(**settings):
    return fit_dataset(GRID, *checked_choices(GRID, {"effort": "quick"} | settings))


def svg_text(content):
    return " ".join(ElementTree.fromstring(content).itertext())


def test_the_command_prints_and_saves_each_runs_figures(sweep, tmp_path):
    outs = [f"--out={tmp_path / name}" for name in ("a.csv", "a.charts.svg", "a.svg")]
    code, printed, _ = sweep("--vary", "detail", "--values", "100,0.01", "--runs", tmp_path, *outs)
    assert code == 0
    assert [line.split()[0] for line in printed.splitlines()[:3]] == ["Detail", "0.01", "100"]
    assert "RMSE for 2018 by lines fitted to 2010–2017" in printed

    rows = list(csv.DictReader(io.StringIO((tmp_path / "a.csv").read_text("utf-8-sig"))))
    shown = fitted().fit.particles[0]
    for row, value in zip(rows, (0.01, 100.0), strict=True):
        run = fit_from_bytes((tmp_path / f"detail-{value}.partopt").read_bytes()).fit
        best = run.particles[0]
        assert (float(row["level_detail"]), float(row["a1"])) == (value, run.hyper.a1)
        assert int(row["trend_clusters"]) == best.n_beta_clusters
        index = adjusted_rand_score(best.beta_labels, shown.beta_labels)
        assert float(row["trend_adjusted_rand"]) == pytest.approx(index)
        shorter = fitted(level_detail=value, trend_detail=value, periods=["2010", "2017"]).fit
        errors = shorter.predict(2018) - GRID.y[:, -1]
        assert float(row["held_out_rmse"]) == pytest.approx(np.sqrt(np.mean(errors**2)))
        assert 0 < int(row["areas_rising"]) <= np.sum(halves() == 0)  # only the west rises
    assert rows[0]["trend_adjusted_rand"] != rows[1]["trend_adjusted_rand"]
    assert "log_posterior" not in rows[0]

    assert "Adjusted Rand index" in svg_text((tmp_path / "a.charts.svg").read_bytes())
    drawn = svg_text((tmp_path / "a.svg").read_bytes())
    assert "= 0.01" in drawn and "= 100" in drawn and "Border in all runs" in drawn


def test_a_sweep_of_lambda_shows_the_weight_that_it_changes(sweep):
    header, *rows = sweep("--vary", "lambda", "--values", "1,1000")[1].splitlines()[:3]
    weights = [float(row.partition("%")[0].split()[-1]) for row in rows]
    assert "Best's weight" in header and weights[0] > weights[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary colour", "--vary must be one of rho, eta, lam, n_particles, prior, seed, detail"),
        ("--vary rho --values 0.9,0.90", "Give 2 to 12 different values; got 1"),
        ("--vary rho --values 0.5,7", "Each of --values must be a number from 0 to 0.999"),
        ("--vary prior --values ewens,flat", "must be one of ewens, uniform, border; got 'flat'"),
        ("--vary particles --values 1,2.5", "must be a whole number"),
        ("--vary rho --out a.gpkg", "would hold one fit, not the sweep"),
    ],
)
def test_a_wrong_sweep_is_refused_before_any_fit(sweep, words, message):
    code, _, error = sweep(*words.split())
    assert code == 2 and message in error and "Done" not in error


def test_a_run_that_was_sampled_is_scored_like_the_others():
    fit = fitted(periods=["2010", "2017"])
    sampled = fit.with_posterior(run_sample(fit.fit, "quick"))
    first, second = sweep_table(fit, [fit, sampled]).columns["held_out_rmse"].values
    assert first == second > 0


def test_the_charts_of_the_priors_fit_a_column():
    runs = [fitted(prior=prior) for prior in ("ewens", "uniform", "border")]
    table = sweep_table(runs[0], runs)
    assert table.runs.texts() == ["Ewens–Pitman", "Uniform", "Compact regions"]
    assert "needs fits that leave out the last period" in table.note
    assert_nothing_collides(draw_charts(table, "Grid", [table.note], 85 / 25.4, 8, 100))
    with pytest.raises(InputError, match="goes with sweep"):
        export_bytes(runs[0], "sweep.csv", View())
