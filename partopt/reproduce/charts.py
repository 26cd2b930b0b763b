"""The studies' figures: ours in blue, and the published value as an orange diamond."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from partopt.analysis.forecasting.published import PHILADELPHIA_RMSE
from partopt.reproduce import philadelphia_methods, philadelphia_study, simulation_study
from partopt.reproduce.runs import Results

_OURS = ("#3b5bdb", "#74b3e8")
_PUBLISHED = "#e8590c"
_ROW_INCHES = 0.3


def philadelphia_chart(results: Results) -> Figure:
    methods = list(philadelphia_study.METHODS)
    figure, (axes,) = _sheet(1, 1, len(methods))
    for (run, record), colour in zip(results, _OURS, strict=True):
        _dots(axes, [record.get(method) for method in methods], colour, "o", run.method)
    _dots(axes, [PHILADELPHIA_RMSE.get(method) for method in methods], _PUBLISHED, "D", "Published")
    _label(axes, methods, "RMSE in 2018")
    return _with_legend(figure)


def methods_chart(results: Results) -> Figure:
    names = [run.method for run, _ in results]
    figure, (axes,) = _sheet(1, 1, len(names))
    _dots(axes, [record["rmse"] for _, record in results], _OURS[0], "o", "Ours")
    quoted = [philadelphia_methods.PUBLISHED.get(name) for name in names]
    _dots(axes, quoted, _PUBLISHED, "D", "Published")
    _label(axes, names, "RMSE in 2018")
    return _with_legend(figure)


def sensitivity_chart(results: Results) -> Figure:
    names = [run.method for run, _ in results]
    figure, panels = _sheet(1, 3, len(names))
    columns = {
        "Weighted average": "RMSE in 2018",
        "level_clusters": "Level clusters",
        "trend_clusters": "Trend clusters",
    }
    for axes, (key, title) in zip(panels, columns.items(), strict=True):
        _dots(axes, [record[key] for _, record in results], _OURS[0], "o", "Ours")
        _label(axes, names, title)
    quoted = [philadelphia_study.PUBLISHED_SENSITIVITY.get(name) for name in names]
    _dots(panels[0], quoted, _PUBLISHED, "D", "Published")
    return _with_legend(figure)


def simulation_chart(results: Results) -> Figure:
    groups = simulation_study.grouped(results)
    measures = {"rmse": "RMSE of α and β", "level_ari": "Level ARI", "trend_ari": "Trend ARI"}
    figure, panels = _sheet(len(groups), len(measures), len(next(iter(groups.values()))))
    cells = iter(panels)
    for data, methods in groups.items():
        for column, (key, title) in enumerate(measures.items()):
            axes = next(cells)
            samples = [[r[key] for r in records if key in r] for records in methods.values()]
            if not any(samples):
                axes.set_visible(False)
                continue
            axes.boxplot(
                samples,
                positions=range(len(samples)),
                orientation="horizontal",
                widths=0.55,
                medianprops={"color": _OURS[0], "linewidth": 2},
                flierprops={"markersize": 2},
                label="Ours: median and quartiles",
            )
            quoted = [simulation_study.published_rmse(data, method) for method in methods]
            if column:
                pairs = [simulation_study.published_ari(data, method) for method in methods]
                quoted = [pair[column - 1] if pair else None for pair in pairs]
                axes.set_xlim(-0.1, 1.05)
            _dots(axes, quoted, _PUBLISHED, "D", "Published mean")
            _label(axes, list(methods), f"{title}: {data}")
    return _with_legend(figure)


def _sheet(rows: int, columns: int, entries: int) -> tuple[Figure, list[Axes]]:
    size = (4.5 + 2.2 * columns, 0.4 + rows * (0.8 + _ROW_INCHES * entries))
    figure = Figure(size, dpi=150, layout="constrained")
    return figure, list(figure.subplots(rows, columns, sharey="row", squeeze=False).flat)


def _dots(axes: Axes, values: Sequence[float | None], colour: str, marker: str, label: str) -> None:
    known = {row: value for row, value in enumerate(values) if value is not None}
    if known:
        face = "none" if colour == _PUBLISHED else colour  # ours shows through where they agree
        axes.plot(list(known.values()), list(known), marker, color=colour, mfc=face, label=label)


def _label(axes: Axes, names: list[str], title: str) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set_title(title, fontsize=10, loc="left")
    axes.locator_params(axis="x", nbins=5)
    axes.grid(color="#e6e9ee")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _with_legend(figure: Figure) -> Figure:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    return figure
