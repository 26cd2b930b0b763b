import csv
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import laplacian
from typer.testing import CliRunner

from partopt.cli import app
from partopt.errors import InputError
from partopt.reproduce import philadelphia_study, runner
from partopt.reproduce.simulation import simulate
from partopt.reproduce.summary import summary
from tests.support import needs_philadelphia


def reproduce(folder, *parts):
    arguments = ["reproduce", "--out", str(folder), "--replicates", "1", "--effort", "quick"]
    outcome = CliRunner().invoke(app, [*arguments, *(f"--part={part}" for part in parts)])
    assert outcome.exit_code == 0, outcome.output
    return outcome.stdout


def saved_rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def assert_headed_as_in_the_docs(markdown, n_tables):
    page = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
    headers = re.findall(r"(?m)^(\|.*)\n\| ---", markdown)
    assert len(headers) == n_tables
    assert set(headers) <= set(page.splitlines())


def test_the_true_partitions_have_the_papers_sizes():
    truth = simulate("high", 0)
    assert sorted(np.bincount(truth.alpha_labels)) == [1, 1, 1, 1, 4, 16, 24, 39, 76, 237]
    assert sorted(np.bincount(truth.beta_labels)) == [12, 100, 100, 188]


def test_coefficients_have_the_papers_covariance():
    """With covariance c·Ω⁻¹, βᵀΩβ / c is chi-squared with 400 degrees of freedom."""
    truths = [simulate("low", seed) for seed in range(20)]
    labels = truths[0].beta_labels
    links = truths[0].adjacency.toarray() * (labels[:, None] == labels)
    omega = 0.95 * laplacian(links) + 0.05 * np.eye(400)
    squares = [truth.beta @ omega @ truth.beta / (0.125 * 0.25**2) for truth in truths]
    assert np.mean(squares) == pytest.approx(400, abs=3 * np.sqrt(800 / 20))


def test_counts_have_the_line_as_their_log_mean():
    truth = simulate("moderate", 0, "poisson")
    x = (np.arange(12) - 5.5) / np.sqrt(13)
    expected = np.exp(truth.alpha[:, None] + truth.beta[:, None] * x)
    assert np.mean((truth.y - expected) ** 2 / expected) == pytest.approx(1, abs=0.07)


def test_a_study_is_written_resumed_and_outdated(tmp_path, monkeypatch):
    printed = reproduce(tmp_path, "shared")
    assert printed.strip() == (tmp_path / "shared.md").read_text(encoding="utf-8").strip()
    assert "| 0.0456 |" in printed
    assert (tmp_path / "shared.png").read_bytes().startswith(b"\x89PNG")
    assert all(0.04 < float(row["rmse"]) < 0.06 for row in saved_rows(tmp_path / "shared.csv"))

    def waiting(effort="quick"):
        return [run.method for run in runner.plan(["shared"], 1, effort, tmp_path).waiting()]

    assert waiting() == []
    assert len(waiting("default")) == 2
    next(tmp_path.glob("runs/*/*shared*/0.json")).write_text('{"made_')
    assert waiting() == ["Shared partition"]
    monkeypatch.setattr(runner, "ENGINE_VERSION", "another")
    assert len(waiting()) == 2


def test_baselines_and_counts_are_in_the_tables(tmp_path):
    printed = reproduce(tmp_path, "simulation", "counts")
    high = {
        row["method"]: float(row["rmse"])
        for row in saved_rows(tmp_path / "simulation.csv")
        if row["data"] == "high"
    }
    assert high["Least squares"] == pytest.approx(0.25 * np.sqrt((1 / 12 + 1 / 11) / 2), rel=0.08)
    assert max(high["PartOpt"], high["k-means"]) < 0.8 * high["Least squares"]
    assert "| high | Poisson likelihood |" in printed
    # The other parts share some of these runs, but none is whole.
    joined = (tmp_path / "summary.md").read_text(encoding="utf-8")
    assert re.findall("(?m)^## (.*)", joined) == ["Simulation", "Counts"]


@needs_philadelphia
def test_least_squares_on_philadelphia_is_as_published(tmp_path):
    printed = reproduce(tmp_path, "philadelphia")
    assert "| RMSE in 2018: Least squares | 0.2349 | 0.2349 | 0.2349 |" in printed
    joined = (tmp_path / "summary.md").read_text(encoding="utf-8")
    assert "| Least squares | 0.2349 | 0.2349 | – |" in joined
    assert_headed_as_in_the_docs(joined, n_tables=2)


def test_bad_plans_are_refused_before_any_work(tmp_path):
    (tmp_path / "file").touch()
    for arguments, message in (
        ((["border"], 0, "quick", tmp_path), "replicates must be from 1"),
        ((["table"], 1, "quick", tmp_path), "part must be one of philadelphia"),
        ((["border"], 1, "slow", tmp_path), "effort must be one of"),
        ((["border"], 1, "quick", tmp_path / "file"), "Choose another folder"),
    ):
        with pytest.raises(InputError, match=message):
            runner.plan(*arguments)


def test_the_summary_has_every_table_of_the_docs():
    """With a stand-in for each run's result."""
    figures = [*philadelphia_study.METHODS, "log_posterior", "a1", "b1", "seconds", "above_truth"]
    figures += ["without_mean_level", "level_ari", "trend_ari", "level_clusters", "trend_clusters"]
    record = dict.fromkeys(figures, 1) | {"alpha": [0, 1], "beta": [0, 1], "alpha_labels": [0, 1]}
    parts = {
        name: [
            (run, record | {"rmse": k / 100}) for k, run in enumerate(part.runs(name, 1, "quick"))
        ]
        for name, part in runner.PARTS.items()
    }
    joined = summary(parts)
    assert_headed_as_in_the_docs(joined, n_tables=7)
    assert "| Anderson et al., 8 / 1 classes | 0.2395 | 0.0800 | 1.0 |" in joined
    assert "| Anderson et al., all 12 settings | – | 0.0200 to 0.1300 | 12.0 |" in joined
    assert joined.count("| high | PartOpt | 1 |") == joined.count("| 0.0456 |") == 1
