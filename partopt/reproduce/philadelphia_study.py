"""The studies on Philadelphia's tracts: the error in 2018, and its sensitivity to the settings."""

from dataclasses import replace
from typing import Any

import numpy as np

from partopt.analysis.forecasting import published
from partopt.analysis.forecasting.baselines import BASELINES, fit_baseline
from partopt.analysis.forecasting.forecast import forecast
from partopt.analysis.forecasting.holdout import FORECAST, LEAST_SQUARES, rmse
from partopt.datasets.catalogue import load_dataset
from partopt.fitting.dataset_fit import fit_dataset, scope_of
from partopt.fitting.settings import Settings
from partopt.model.lines import Lines, own_lines
from partopt.model.partitions import adjusted_rand
from partopt.model.types import PUBLISHED_HYPER
from partopt.reproduce.runs import Record, Results, Run, figure_text, markdown_table, timed

DATASET = "philadelphia"
DEFAULT = "Default settings"
SOURCES = {"Published hyperparameters": PUBLISHED_HYPER, DEFAULT: None}
PERIODS, HELD_OUT = ("2006", "2017"), "2018"
_UNIFORM = "Uniform prior"
_VARIATIONS: dict[str, dict[str, Any]] = {
    DEFAULT: {},
    **{f"ρ = {rho}": {"rho": rho} for rho in (0, 0.25, 0.5, 0.75, 0.8, 0.85, 0.95, 0.99)},
    **{f"η = {eta}": {"eta": eta} for eta in (3, 5)},
    _UNIFORM: {"prior": "uniform"},
    "Border prior": {"prior": "border"},
}
METHODS = ("Best particle", "Weighted average", FORECAST, LEAST_SQUARES, *BASELINES)
PUBLISHED_SENSITIVITY = {
    DEFAULT: published.PHILADELPHIA_RMSE["Weighted average"],
    _UNIFORM: published.UNIFORM_PRIOR_RMSE,
}


def runs(part: str, replicates: int, effort: str) -> list[Run]:
    changes = _VARIATIONS
    if part == "philadelphia":
        changes = {name: {"hyper": hyper} for name, hyper in SOURCES.items()}
    return [
        Run(DATASET, name, 0, replace(Settings(effort=effort), **change), True, _measure)
        for name, change in changes.items()
    ]


def _measure(run: Run) -> Record:
    dataset = load_dataset(DATASET)
    result, seconds = timed(lambda: fit_dataset(dataset, run.settings, scope_of(dataset, PERIODS)))
    fit, best, column = result.fit, result.fit.particles[0], dataset.periods.index(HELD_OUT)
    time = float(dataset.times[column])
    predictions = {
        "Best particle": Lines(best.alpha, best.beta, fit.times).at(time),
        "Weighted average": fit.predict(time),
    }
    if run.method in SOURCES:
        predictions[FORECAST] = forecast(fit, result.counts, time).mean
        predictions[LEAST_SQUARES] = own_lines(fit.y, fit.times).at(time)
        for name in BASELINES:
            baseline = fit_baseline(name, fit.y, fit.pairs, fit.times, run.settings)
            predictions[name] = baseline.predict(time)
    return {
        **{name: rmse(values - dataset.y[:, column]) for name, values in predictions.items()},
        "log_posterior": best.log_posterior,
        "level_clusters": best.n_alpha_clusters,
        "trend_clusters": best.n_beta_clusters,
        "seconds": seconds,
        "a1": fit.hyper.a1,
        "b1": fit.hyper.b1,
        "alpha": fit.alpha.tolist(),
        "beta": fit.beta.tolist(),
        "alpha_labels": best.alpha_labels.tolist(),
    }


def table(results: Results) -> str:
    records = [record for _, record in results]
    rows = [
        [
            f"RMSE in 2018: {method}",
            figure_text(published.PHILADELPHIA_RMSE.get(method)),
            *(figure_text(record.get(method)) for record in records),
        ]
        for method in METHODS
    ]
    rows += [
        ["Best log posterior", str(published.BEST_LOG_POSTERIOR)]
        + [f"{record['log_posterior']:.1f}" for record in records],
        ["Level / trend clusters", " / ".join(map(str, published.BEST_CLUSTERS))]
        + [clusters_text(record) for record in records],
        ["a₁ / b₁", spreads_text(vars(PUBLISHED_HYPER))]
        + [spreads_text(record) for record in records],
        ["CPU seconds", "–"] + [figure_text(record["seconds"], 1) for record in records],
    ]
    header = ["", "Published", "Ours, published hyperparameters", "Ours, automatic"]
    return markdown_table(header, rows)


def sensitivity_table(results: Results) -> str:
    default = results[0][1]
    default_labels = np.array(default["alpha_labels"])
    rows = [
        [
            run.method,
            figure_text(record["Weighted average"]),
            figure_text(PUBLISHED_SENSITIVITY.get(run.method)),
            clusters_text(record),
            spreads_text(record),
            " / ".join(
                f"{np.corrcoef(record[name], default[name])[0, 1]:.3f}"
                for name in ("alpha", "beta")
            ),
            f"{adjusted_rand(np.array(record['alpha_labels']), default_labels):.2f}",
        ]
        for run, record in results
    ]
    header = [
        *("Setting", "RMSE in 2018", "Published RMSE", "Level / trend clusters", "a₁ / b₁"),
        *("Correlation of α / β with the default", "Level ARI with the default"),
    ]
    return f"{markdown_table(header, rows)}\n\n{published.SENSITIVITY_FINDINGS}"


def clusters_text(record: Record) -> str:
    return f"{record['level_clusters']} / {record['trend_clusters']}"


def spreads_text(values: Record) -> str:
    return f"{values['a1']:.3g} / {values['b1']:.3g}"
