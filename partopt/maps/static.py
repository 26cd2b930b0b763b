"""The two maps as a figure for print, with title, warnings, settings and credit."""

from matplotlib.figure import Figure

from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.maps.drawing import draw_maps
from partopt.maps.panels import hatched_areas
from partopt.maps.scenes import Scene, scene
from partopt.maps.sheet import CAUTION, MUTED, line_height, wrapped, write_lines, write_title
from partopt.maps.view import View
from partopt.text.cautions import result_warnings
from partopt.text.wording import settings_line

# The layout is in inches on a sheet of at least this size, so every image size looks alike.
_SHEET = (8.0, 7.5)
_MARGIN = 0.4
_HEADER = 0.55
_MOST_WARNINGS = 3


def draw(result: DatasetFitRecord, view: View) -> Figure:
    shown = scene(result, view)
    dpi = min(view.width / _SHEET[0], view.height / _SHEET[1])
    # The quarter pixel keeps rounding from costing the image a row or a column.
    width, height = (view.width + 0.25) / dpi, (view.height + 0.25) / dpi
    figure = Figure((width, height), dpi, facecolor="white")

    top, inches = height - _MARGIN, width - 2 * _MARGIN
    periods = " to ".join(result.scope.periods)
    write_title(figure, _MARGIN, top, inches, result.dataset.title, periods, 15)
    subtitle = wrapped(shown.subtitle, inches, 10, 2)
    write_lines(figure, _MARGIN, top - 0.32, subtitle, 10, MUTED)
    footer = _footer(result, shown, inches)
    bottom = _MARGIN + line_height(7.5) * len(footer)
    write_lines(figure, _MARGIN, bottom - 0.12, footer, 7.5, MUTED)
    if cautions := warning_lines(result, inches, 8.5, 3, view.others if view.compare else ()):
        bottom += 0.06 + line_height(8.5) * len(cautions)
        write_lines(figure, _MARGIN, bottom - 0.12, cautions, 8.5, CAUTION)

    top -= _HEADER + line_height(10) * len(subtitle)
    draw_maps(figure, (_MARGIN, bottom, inches, top - bottom), shown.maps, view.bounds)
    return figure


def _footer(result: DatasetFitRecord, shown: Scene, inches: float) -> list[str]:
    hatched = any(len(hatched_areas(one.result.fit)) for one in shown.maps)
    datasets = [one.result.dataset for one in shown.maps]
    descriptions = dict.fromkeys(dataset.description for dataset in datasets)
    paragraphs = (
        " ".join([shown.key, *["Hatched areas have missing values."] * hatched, *descriptions]),
        f"PartOpt: {settings_line(result)}.",
        *dict.fromkeys(dataset.full_credit for dataset in datasets),
    )
    return [line for text in paragraphs for line in wrapped(text, inches, 7.5, 3)]


def warning_lines(
    result: DatasetFitRecord,
    inches: float,
    size: float,
    most_lines: int,
    others: tuple[DatasetFitRecord, ...] = (),
) -> list[str]:
    warnings = result_warnings(result)
    theirs = [text for other in others for text in result_warnings(other) if text not in warnings]
    warnings += [f"The other fit: {text}" for text in theirs]
    shown = warnings[:_MOST_WARNINGS]
    if more := len(warnings) - len(shown):
        shown.append(f"The report lists {counted(more, 'more warning')}.")
    return [line for text in shown for line in wrapped(f"⚠ {text}", inches, size, most_lines)]
