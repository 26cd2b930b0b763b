"""The paper's own search and its two rivals on Philadelphia's tracts, by their error in 2018."""

import itertools

import numpy as np

from partopt.analysis.forecasting import published
from partopt.analysis.forecasting.holdout import rmse
from partopt.datasets.catalogue import load_dataset
from partopt.fitting.dataset_fit import fit_dataset, scope_of
from partopt.fitting.settings import PAPER_SEARCH, Settings
from partopt.model.lines import Lines, scaled
from partopt.model.types import PUBLISHED_HYPER
from partopt.numerics.graph import adjacency_from_pairs
from partopt.reproduce import anderson, scc
from partopt.reproduce.estimates import Estimates
from partopt.reproduce.philadelphia_study import DATASET, HELD_OUT, PERIODS, clusters_text
from partopt.reproduce.runs import Record, Results, Run, figure_text, markdown_table, timed

HYPERS = {
    "The paper's search, published hyperparameters": PUBLISHED_HYPER,
    "The paper's search, automatic": None,
}
_CLASSES = {
    f"{anderson.NAME}, {level} / {trend} classes": (level, trend)
    for level, trend in itertools.product((3, 5, 8, 15), (1, 3, 5))
}
PUBLISHED = {name: published.ANDERSON_RMSE.get(classes) for name, classes in _CLASSES.items()}
PUBLISHED |= dict.fromkeys(HYPERS, published.PHILADELPHIA_RMSE["Weighted average"])


def runs(part: str, replicates: int, effort: str) -> list[Run]:
    settings = {
        name: Settings(effort=effort, search=PAPER_SEARCH, hyper=hyper)
        for name, hyper in HYPERS.items()
    }
    settings |= dict.fromkeys([*_CLASSES, scc.NAME], Settings(effort=effort))
    return [Run(DATASET, name, 0, one, True, _measure) for name, one in settings.items()]


def _measure(run: Run) -> Record:
    dataset = load_dataset(DATASET)
    scope, held_out = scope_of(dataset, PERIODS), dataset.periods.index(HELD_OUT)
    columns, adjacency = scope.columns(dataset), adjacency_from_pairs(dataset.queen, len(dataset.y))
    times, record = dataset.times[columns], {}
    if run.method in HYPERS:
        fit, seconds = timed(lambda: fit_dataset(dataset, run.settings, scope).fit)
        found, record = Estimates.of(fit), {"a1": fit.hyper.a1, "b1": fit.hyper.b1}
        record["log_posterior"] = fit.particles[0].log_posterior
    elif run.method == scc.NAME:
        found, seconds = timed(lambda: scc.fit_scc(dataset.y[:, columns], scaled(times), adjacency))
    else:
        data = (dataset.values[:, columns], dataset.exposure, scaled(times), adjacency)
        iterations = anderson.ITERATIONS[run.settings.effort]
        found, seconds = timed(
            lambda: anderson.fit_anderson(*data, _CLASSES[run.method], iterations)
        )
    line = Lines(found.alpha, found.beta, times).at(dataset.times[held_out])
    predicted = dataset.transform.to_y(np.exp(line)) if run.method in _CLASSES else line
    errors = predicted - dataset.y[:, held_out]
    if run.method == scc.NAME:
        record["without_mean_level"] = rmse(errors - found.alpha.mean())
    return {"rmse": rmse(errors), **found.clusters, **record, "seconds": seconds}


def table(results: Results) -> str:
    rows = [
        [
            run.method,
            figure_text(record["rmse"]),
            figure_text(PUBLISHED.get(run.method)),
            clusters_text(record),
            figure_text(record.get("log_posterior"), 1),
            figure_text(record["seconds"], 1),
        ]
        for run, record in results
    ]
    header = [
        *("Method", "RMSE in 2018", "Published RMSE", "Level / trend clusters"),
        *("Best log posterior", "CPU seconds"),
    ]
    notes = [
        f"With its mean level left at zero, SCC's error is {record['without_mean_level']:.3f}."
        for run, record in results
        if run.method == scc.NAME
    ]
    return "\n\n".join([markdown_table(header, rows), *notes])
