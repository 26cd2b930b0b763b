"""A sweep's table as CSV, and its charts as images."""

from functools import partial

from partopt.exports.csv_table import csv_of
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.view import View
from partopt.text.captions import shared_settings
from partopt.text.citation import made_with
from partopt.text.sweep import sweep_table

_WIDTH_MM, _TEXT_POINTS = 175, 8


def table_bytes(result: DatasetFitRecord, view: View) -> bytes:
    table = sweep_table(result, view.others, view.backtests)
    return csv_of({name: column.values for name, column in table.columns.items()})


def _charts_bytes(extension: str, result: DatasetFitRecord, view: View) -> bytes:
    # Here, so that the web server can write the table without loading matplotlib.
    from partopt.exports.images import saved
    from partopt.maps.static import MM_PER_INCH
    from partopt.maps.sweep_charts import draw_charts

    table, options = sweep_table(result, view.others, view.backtests), view.figure
    title = f"{result.dataset.title}, {' to '.join(result.scope.periods)}"
    programs = " and ".join(dict.fromkeys(made_with(run.fit) for run in view.others))
    notes = [table.note, f"{programs}: {shared_settings(view.others)}.", result.dataset.full_credit]
    figure = draw_charts(
        table,
        title if options.title is None else options.title,
        notes * options.notes,
        (options.width_mm or _WIDTH_MM) / MM_PER_INCH,
        options.text_pt or _TEXT_POINTS,
        options.dpi,
    )
    return saved(figure, extension, options.title or title, " ".join(notes))


png_bytes = partial(_charts_bytes, "png")
svg_bytes = partial(_charts_bytes, "svg")
pdf_bytes = partial(_charts_bytes, "pdf")
