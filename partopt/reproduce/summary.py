"""The parts' tables joined, each row once, as docs/results.md has them."""

from collections.abc import Mapping

from partopt.analysis.forecasting import published
from partopt.analysis.forecasting.baselines import BASELINES
from partopt.analysis.forecasting.holdout import FORECAST, LEAST_SQUARES
from partopt.model.types import PUBLISHED_HYPER
from partopt.reproduce import anderson, philadelphia_methods, scc, simulation_study
from partopt.reproduce.philadelphia_study import clusters_text, sensitivity_table, spreads_text
from partopt.reproduce.runs import Record, Results, figure_text, markdown_table

_DEEP = ("Deep search, published hyperparameters", "Deep search, automatic")
_AVERAGE = "Weighted average"
_SCORES = ("RMSE", "ARI", "Clusters")
_MAIN_COLUMNS = (
    *("Separation", "Method", "Replicates", "RMSE", "Published RMSE", "ARI", "Clusters"),
    *("Score over truth", "CPU seconds"),
)
_SECONDARY = {
    "counts": ("Counts", ("Separation", "Method", *_SCORES)),
    "shared": ("A shared partition", ("Method", "RMSE")),
    "smoothing": ("Sensitivity to ρ", ("Method", *_SCORES)),
}


def summary(parts: Mapping[str, Results]) -> str:
    """Every part is a key, and has no results if it has not been run."""
    deep, methods = [record for _, record in parts["philadelphia"]], parts["methods"]
    sections = {}
    if deep or methods:
        sections["Philadelphia"] = f"{_searches(deep, methods)}\n\n{_other_methods(deep, methods)}"
    if parts["sensitivity"]:
        sections["Sensitivity on Philadelphia"] = sensitivity_table(parts["sensitivity"])
    main = {
        run: record
        for name in ("search", "simulation", "border", "rivals")
        for run, record in parts[name]
    }
    if main:
        sections["Simulation"] = simulation_study.table(list(main.items()), _MAIN_COLUMNS)
    for name, (title, columns) in _SECONDARY.items():
        if parts[name]:
            sections[title] = simulation_study.table(parts[name], columns)
    return "\n".join(f"## {title}\n\n{text}\n" for title, text in sections.items())


def _searches(deep: list[Record], methods: Results) -> str:
    records = {run.method: one for run, one in methods if run.method in philadelphia_methods.HYPERS}
    records |= dict(zip(_DEEP, deep, strict=False))
    quoted = [
        *("Published", figure_text(published.PHILADELPHIA_RMSE[_AVERAGE]), "–"),
        *(str(published.BEST_LOG_POSTERIOR), " / ".join(map(str, published.BEST_CLUSTERS))),
        *(spreads_text(vars(PUBLISHED_HYPER)), "–"),
    ]
    rows = [
        [
            name,
            figure_text(record.get(_AVERAGE, record.get("rmse"))),
            figure_text(record.get(FORECAST)),
            figure_text(record["log_posterior"], 1),
            clusters_text(record),
            spreads_text(record),
            figure_text(record["seconds"], 1),
        ]
        for name, record in records.items()
    ]
    header = [
        *("Search", "Error of the weighted average", "Error of the forecast"),
        *("Best log posterior", "Level / trend clusters", "a₁ / b₁", "CPU seconds"),
    ]
    return markdown_table(header, [quoted, *rows])


def _other_methods(deep: list[Record], methods: Results) -> str:
    def row(name: str, quoted: float | None, error: str, seconds: float | None) -> list[str]:
        return [name, figure_text(quoted), error, figure_text(seconds, 1)]

    rows = []
    for name in (LEAST_SQUARES, *BASELINES) if deep else ():
        errors = dict.fromkeys(figure_text(record[name]) for record in deep)
        rows.append(row(name, published.PHILADELPHIA_RMSE.get(name), ", or ".join(errors), None))
    chains = {run.method: one for run, one in methods if run.method.startswith(anderson.NAME)}
    for name, record in chains.items():
        if quoted := philadelphia_methods.PUBLISHED[name]:
            rows.append(row(name, quoted, figure_text(record["rmse"]), record["seconds"]))
    if chains:
        low, *_, high = sorted(record["rmse"] for record in chains.values())
        seconds = sum(record["seconds"] for record in chains.values())
        name = f"{anderson.NAME}, all {len(chains)} settings"
        rows.append(row(name, None, f"{figure_text(low)} to {figure_text(high)}", seconds))
    for record in (record for run, record in methods if run.method == scc.NAME):
        rows.append(row(scc.NAME, None, figure_text(record["rmse"]), record["seconds"]))
        centred = figure_text(record["without_mean_level"], 3)
        rows.append(row(f"{scc.NAME}, its mean level left at zero", None, centred, None))
    return markdown_table(["Other method", "Published error", "Our error", "CPU seconds"], rows)
