"""A sweep's runs as a table and as charts, for the page, the command and the exports."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from partopt.analysis.comparison.models import scoring_difference, used_values
from partopt.analysis.comparison.sweep import SweepRun, summarise_sweep, varied_settings
from partopt.analysis.estimates.posterior import SIDES
from partopt.analysis.forecasting.outlook import following_column
from partopt.fitting.dataset_fit import DatasetFitRecord, json_form
from partopt.fitting.setting_types import LEARNED, Choice, Stage
from partopt.fitting.settings import ALL_SETTINGS
from partopt.fitting.sweeps import SWEEPS
from partopt.formatting import format_error, format_number, format_score, format_share
from partopt.text.changes import against, chosen_period, period_span
from partopt.text.citation import version_of
from partopt.text.contrasts import VALUE_TITLES, Table, setting_phrase
from partopt.text.wording import described_settings

_SHOWN_VALUES = ("a1", "a2", "b1", "b2")


@dataclass(frozen=True)
class Column:
    title: str
    values: list[Any]  # None where a run has none
    write: Callable[[Any], str] = str

    def texts(self) -> list[str]:
        return ["–" if value is None else self.write(value) for value in self.values]


@dataclass(frozen=True)
class Chart:
    title: str
    series: dict[str, Column]
    limits: tuple[float, float]  # never so tight that a change in the last digit looks large
    whole: bool = False  # the values are counts


@dataclass(frozen=True)
class SweepTable:
    runs: Column  # each run's value, under the title of the setting
    columns: dict[str, Column]  # by their names in a CSV
    shown: tuple[str, ...]  # those that a reader is shown
    charts: tuple[Chart, ...]
    note: str  # what the figures mean

    def texts(self) -> Table:
        columns = [self.runs, *(self.columns[name] for name in self.shown)]
        rows = zip(*(column.texts() for column in columns), strict=True)
        return [tuple(column.title for column in columns), *rows]


def sweep_table(
    shown: DatasetFitRecord,
    results: Sequence[DatasetFitRecord],
    backtests: Sequence[DatasetFitRecord | None] = (),
    varied: Sequence[str] = (),
) -> SweepTable:
    """A row for each run. `varied` names the settings swept; by default, those that differ."""
    runs, varied = summarise_sweep(shown, results, backtests), varied or varied_settings(results)
    columns = _setting_columns(results, varied) | _result_columns(runs)
    learned = "rho" not in varied and any(one.fit.settings.rho == LEARNED for one in results)
    # λ and L choose among the maps found, so what they change is the particles' weights.
    weighs = bool(varied) and all(ALL_SETTINGS[name].stage is Stage.PARTICLES for name in varied)
    comparable = "log_posterior" in columns and not weighs
    names = [f"{side}_{what}" for what in ("clusters", "adjusted_rand") for side in SIDES]
    names += ["best_weight"] * weighs + ["log_posterior"] * comparable
    names += ["areas_rising", "held_out_rmse", *["rho_used"] * learned, *_SHOWN_VALUES]
    note = _note(shown, runs, varied)
    return SweepTable(
        _run_column(results, varied), columns, tuple(names), _charts(columns, weighs), note
    )


def _run_column(results: Sequence[DatasetFitRecord], varied: Sequence[str]) -> Column:
    titles = [ALL_SETTINGS[name].title for name in varied]
    texts = [[described_settings(one)[title] for title in titles] for one in results]
    sweep = next((one for one in SWEEPS.values() if one.varies == tuple(varied)), None)
    if sweep and all(len(set(row)) == 1 for row in texts):
        values = [row[0] for row in texts]
        if isinstance(ALL_SETTINGS[varied[0]], Choice):  # without an aside such as "(the paper's)"
            values = [value.partition(" (")[0] for value in values]
        return Column(sweep.title, values)
    names = ["; ".join(row) for row in texts]
    if titles and len(set(names)) == len(names):
        return Column("; ".join(titles), names)
    return Column("Run", [f"{k}{': ' * bool(name)}{name}" for k, name in enumerate(names, 1)])


def _setting_columns(
    results: Sequence[DatasetFitRecord], varied: Sequence[str]
) -> dict[str, Column]:
    columns = {}
    for name in varied:
        setting = ALL_SETTINGS[name]
        values = [json_form(one.fit.settings, one.scope)[name] for one in results]
        plain = [one if isinstance(one, float | int | str) else setting.text(one) for one in values]
        columns[name] = Column(setting.title, plain)
    used = [used_values(one.fit) for one in results]
    for name, title in VALUE_TITLES.items():
        if any(name in one for one in used):
            symbol = title.rpartition(", ")[2]
            column = Column(symbol, [one.get(name) for one in used], format_number)
            columns["rho_used" if name == "rho" else name] = column
    return columns


def _result_columns(runs: Sequence[SweepRun]) -> dict[str, Column]:
    fits, columns = [run.result.fit for run in runs], {}
    for side in SIDES:
        counts = [run.sides[side].n_clusters[0] for run in runs]
        columns[f"{side}_clusters"] = Column(f"{side.title()} clusters", counts, "{:,}".format)
    for side in SIDES:
        indices = [run.sides[side].adjusted_rand for run in runs]
        columns[f"{side}_adjusted_rand"] = Column(f"{side.title()} ARI", indices, _index)
    weights = [float(fit.particles[0].weight) for fit in fits]
    columns["best_weight"] = Column("Best's weight", weights, format_share)
    if not any(scoring_difference(fits[0], fit) for fit in fits):
        scores = [float(fit.particles[0].log_posterior) for fit in fits]
        columns["log_posterior"] = Column("Log posterior", scores, format_score)
    errors = [run.held_out_rmse for run in runs]
    return columns | {
        "areas_rising": Column("Areas rising", [run.n_rising for run in runs], "{:,}".format),
        "rising_period": Column("Change", [_change(run.result) for run in runs]),
        "held_out_rmse": Column("Held-out error", errors, format_error),
        "held_out_period": Column("Held out", [*map(_held_out_period, runs)]),
        "held_out_scale": Column("Scale", [_error_scale(run.result) for run in runs]),
        "partopt_version": Column("Version", [*map(version_of, fits)]),
    }


def _index(adjusted_rand: float) -> str:
    return f"{adjusted_rand:z.2f}".replace("-", "−")


def _change(result: DatasetFitRecord) -> str:
    return chosen_period(result) + against(result)


def _held_out_period(run: SweepRun) -> str | None:
    column = following_column(run.checked)
    if column is None or run.held_out_rmse is None:
        return None
    return run.checked.dataset.periods[column]


def _error_scale(result: DatasetFitRecord) -> str:
    return "counts" if result.fit.settings.likelihood_entry.takes_counts else "log rates"


def _charts(columns: dict[str, Column], weighs: bool) -> tuple[Chart, ...]:
    def known(*names: str) -> list[float]:
        return [value for name in names for value in columns[name].values if value is not None]

    def of_sides(what: str) -> dict[str, Column]:
        return {side.title(): columns[f"{side}_{what}"] for side in SIDES}

    def alone(name: str, low: float, high: float, whole: bool = False) -> Chart:
        return Chart(columns[name].title, {columns[name].title: columns[name]}, (low, high), whole)

    most = max(known("level_clusters", "trend_clusters"))
    least = min(0, *known("level_adjusted_rand", "trend_adjusted_rand"))
    charts = [
        Chart("Clusters", of_sides("clusters"), (0, 1.1 * most), whole=True),
        Chart("Adjusted Rand index", of_sides("adjusted_rand"), (least, 1.05)),
    ]
    if weighs:
        charts[1] = alone("best_weight", 0, 1.05)
    if rising := known("areas_rising"):
        charts.append(alone("areas_rising", 0, 1.1 * max(1, *rising), whole=True))
    errors = known("held_out_rmse")
    if any(errors) and len(set(columns["held_out_scale"].values)) == 1:
        charts.append(alone("held_out_rmse", 0.98 * min(errors), 1.02 * max(errors)))
    return tuple(charts)


def _note(shown: DatasetFitRecord, runs: Sequence[SweepRun], varied: Sequence[str]) -> str:
    which = f"the fit with {setting_phrase(shown, varied[0])}" if varied else "this fit"
    parts = [
        f"ARI, the adjusted Rand index, is 1 for the best clusters of {which}, and about 0 for "
        f"unrelated ones. Rising is over {_change(shown)}."
    ]
    checks = dict.fromkeys(
        f"{_held_out_period(run)} by lines fitted to {period_span(run.checked.scope.periods)}, "
        f"in {_error_scale(run.result)}"
        for run in runs
        if run.held_out_rmse is not None
    )
    if checks:
        parts.append(f"The error is the RMSE for {', or for '.join(checks)}.")
    else:
        parts.append("The held-out error needs fits that leave out the last period.")
    if unsure := sum(not run.result.fit.diagnostics.runs_agree for run in runs):
        parts.append(
            f"Independent searches did not confirm {unsure} of these {len(runs)} fits, so some "
            "differences may come from the search and not the setting."
        )
    return " ".join(parts)
