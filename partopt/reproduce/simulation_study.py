"""The simulation studies: which runs they need, and their tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from partopt.analysis.forecasting.baselines import BASELINES, fit_baseline
from partopt.analysis.forecasting.holdout import LEAST_SQUARES, rmse
from partopt.analysis.forecasting.published import SIMULATION_ARI, SIMULATION_RMSE
from partopt.fitting.records import FitRecord
from partopt.fitting.run import fit_of_partitions, run_fit
from partopt.fitting.settings import PAPER_SEARCH, Settings
from partopt.model.lines import Lines, own_lines, scaled
from partopt.model.partitions import adjusted_rand
from partopt.model.scale import PAPER_TRANSFORM
from partopt.numerics.arrays import Floats
from partopt.reproduce import anderson, scc
from partopt.reproduce.estimates import Estimates
from partopt.reproduce.runs import Record, Results, Run, figure_text, markdown_table, timed
from partopt.reproduce.simulation import N_PERIODS, SEPARATIONS, Simulation, simulate

PAPER = "PartOpt"
OWN_SEARCH = "The paper's search"
TRUTH = "True partitions"
_COUNTS = ", counts"
_TIMES = np.arange(float(N_PERIODS))
_PAPER_SETTINGS = Settings(n_particles=10)
_WITHOUT_SEARCH = (TRUTH, *BASELINES, LEAST_SQUARES)
_RIVALS = (anderson.NAME, scc.NAME)
_ANDERSON_CLASSES = (5, 5)
_SMOOTHING = {f"PartOpt, ρ = {rho}": {"rho": rho} for rho in (0.1, 0.5, 0.75, 0.95)}
_BORDER, _POISSON, _SHARED = "Border prior", "Poisson likelihood", "Shared partition"
_CHANGES: dict[str, dict[str, Any]] = {
    OWN_SEARCH: {"search": PAPER_SEARCH},
    _BORDER: {"prior": "border"},
    _POISSON: {"likelihood": "poisson"},
    _SHARED: {"shared_partition": True},
    **_SMOOTHING,
}
# The datasets and methods of each part. Parts share the runs that they have in common.
_DESIGNS = {
    "simulation": (tuple(SEPARATIONS), (PAPER, *_WITHOUT_SEARCH)),
    "search": (tuple(SEPARATIONS), (OWN_SEARCH,)),
    "rivals": (tuple(SEPARATIONS), _RIVALS),
    "border": (tuple(SEPARATIONS), (_BORDER, PAPER)),
    "counts": (
        tuple(separation + _COUNTS for separation in SEPARATIONS),
        (_POISSON, PAPER, "k-means", LEAST_SQUARES),
    ),
    "shared": (("high",), (_SHARED, PAPER)),
    "smoothing": (("moderate",), (*_SMOOTHING, PAPER)),
}


def runs(part: str, replicates: int, effort: str) -> list[Run]:
    datasets, methods = _DESIGNS[part]
    return [
        Run(
            data,
            method,
            replicate,
            replace(_PAPER_SETTINGS, effort=effort, **_CHANGES.get(method, {})),
            method not in _WITHOUT_SEARCH,
            _measure,
        )
        for replicate in range(replicates)
        for data in datasets
        for method in methods
    ]


def _measure(run: Run) -> Record:
    counts = run.data.endswith(_COUNTS)
    separation = run.data.removesuffix(_COUNTS)
    truth = simulate(separation, run.replicate, "poisson" if counts else "gaussian")
    y, following = (PAPER_TRANSFORM.to_y(v) if counts else v for v in (truth.y, truth.following))
    if run.method == LEAST_SQUARES:
        return _errors(own_lines(y, _TIMES), truth, following)
    record: Record = {}
    if run.method in _RIVALS:
        found, seconds = timed(lambda: _fit_rival(run, truth))
    else:
        values = truth.y if run.settings.likelihood_entry.takes_counts else y
        fit, seconds = timed(lambda: _fit(run, truth, values))
        found, record = Estimates.of(fit), {"a1": fit.hyper.a1, "b1": fit.hyper.b1}
        if run.settings.shared_partition:
            record["overlay_ari"] = adjusted_rand(found.alpha_labels, truth.overlay)
        elif run.searches and not counts:
            true = _true_fit(truth, y, replace(run.settings, hyper=fit.hyper)).particles[0]
            record["above_truth"] = fit.particles[0].log_posterior - true.log_posterior
    if separation != "low":
        record["level_ari"] = adjusted_rand(found.alpha_labels, truth.alpha_labels)
        record["trend_ari"] = adjusted_rand(found.beta_labels, truth.beta_labels)
    errors = _errors(Lines(found.alpha, found.beta, _TIMES), truth, following)
    return {**errors, **found.clusters, **record, "seconds": seconds}


def _errors(lines: Lines, truth: Simulation, following: Floats) -> Record:
    errors = np.concatenate([lines.alpha - truth.alpha, lines.beta - truth.beta])
    return {"rmse": rmse(errors), "prediction": rmse(lines.at(N_PERIODS) - following)}


def _fit_rival(run: Run, truth: Simulation) -> Estimates:
    if run.method == scc.NAME:
        return scc.fit_scc(truth.y, scaled(_TIMES), truth.adjacency)
    counts = PAPER_TRANSFORM.to_rate(truth.y).round().clip(0)
    exposure, iterations = np.ones(len(counts)), anderson.ITERATIONS[run.settings.effort]
    return anderson.fit_anderson(
        counts, exposure, scaled(_TIMES), truth.adjacency, _ANDERSON_CLASSES, iterations
    )


def _fit(run: Run, truth: Simulation, y: Floats) -> FitRecord:
    if run.method == TRUTH:
        return _true_fit(truth, y, run.settings)
    if run.method in BASELINES:
        pairs = np.column_stack(sparse.triu(truth.adjacency).nonzero())
        return fit_baseline(run.method, y, pairs, _TIMES, run.settings)
    return run_fit(y, truth.adjacency, run.settings, times=_TIMES, exposure=None)


def _true_fit(truth: Simulation, y: Floats, settings: Settings) -> FitRecord:
    labels = (truth.alpha_labels, truth.beta_labels)
    return fit_of_partitions(y, truth.adjacency, *labels, settings, times=_TIMES, exposure=None)


def grouped(results: Results) -> dict[str, dict[str, list[Record]]]:
    """The replicates' records, by dataset and then by method."""
    groups: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for run, record in results:
        groups[run.data][run.method].append(record)
    return groups


def published_rmse(data: str, method: str) -> float | None:
    return SIMULATION_RMSE.get(PAPER if method == OWN_SEARCH else method, {}).get(data)


def published_ari(data: str, method: str) -> tuple[float, float] | None:
    return SIMULATION_ARI.get(data) if method in (PAPER, OWN_SEARCH) else None


def table(results: Results, columns: Sequence[str] | None = None) -> str:
    """With these `columns`, or all. One that has nothing in it is left out."""
    rows, notes = [], []
    for data, methods in grouped(results).items():
        separation = data.removesuffix(_COUNTS)
        for method, records in methods.items():
            # Published figures are for the paper's search, so they go in its row if there is one.
            quoted_as = "" if method == PAPER and OWN_SEARCH in methods else method
            errors = [record["rmse"] for record in records]
            spread = np.std(errors, ddof=1) / np.sqrt(len(errors)) if len(errors) > 1 else None
            quoted = published_ari(data, quoted_as)
            rows.append(
                [
                    separation,
                    method,
                    str(len(records)),
                    f"{np.mean(errors):.4f}" + ("" if spread is None else f" ± {spread:.4f}"),
                    figure_text(published_rmse(data, quoted_as)),
                    _pair(records, "ari", 3),
                    "–" if quoted is None else f"{quoted[0]:.3f} / {quoted[1]:.3f}",
                    _pair(records, "clusters", 1),
                    figure_text(_mean(records, "prediction")),
                    figure_text(_mean(records, "above_truth"), 1),
                    figure_text(_mean(records, "seconds"), 1),
                ]
            )
            if (overlay := _mean(records, "overlay_ari")) is not None:
                notes.append(f"The shared partition's ARI with the true overlay is {overlay:.3f}.")
    header = [
        *("Separation", "Method", "Replicates", "RMSE", "Published RMSE", "ARI", "Published ARI"),
        *("Clusters", "Next period", "Score over truth", "CPU seconds"),
    ]
    wanted = [name for name in header if name != "Replicates"] if columns is None else columns
    filled = [k for k in map(header.index, wanted) if any(row[k] != "–" for row in rows)]
    text = markdown_table([header[k] for k in filled], [[row[k] for k in filled] for row in rows])
    if "Replicates" not in wanted:
        notes.insert(0, f"Replicates: {len({run.replicate for run, _ in results})}.")
    return f"{text}\n\n{' '.join(notes)}".strip()


def _mean(records: list[Record], name: str) -> float | None:
    return float(np.mean([record[name] for record in records])) if name in records[0] else None


def _pair(records: list[Record], name: str, decimals: int) -> str:
    level, trend = (_mean(records, f"{side}_{name}") for side in ("level", "trend"))
    return "–" if level is None else f"{level:.{decimals}f} / {figure_text(trend, decimals)}"
