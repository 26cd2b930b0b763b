"""A fit in a few lines of HTML, for a notebook."""

from html import escape

from partopt.analysis.places import area_noun
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.text.borders import borders_finding
from partopt.text.cautions import result_warnings
from partopt.text.citation import made_with
from partopt.text.findings import lead
from partopt.text.wording import particle_line, settings_line


def summary_html(result: DatasetFitRecord) -> str:
    dataset, (first, last) = result.dataset, result.scope.periods
    areas = counted(len(dataset.ids), area_noun(dataset))
    borders = borders_finding(result) if result.fit.posterior else "not checked; use .sampled()"
    items = [
        *(("Warning", text) for text in result_warnings(result)),
        ("Borders", borders),
        ("Best map", particle_line(result, 0)),
        ("Settings", settings_line(result)),
        ("Made with", made_with(result.fit)),
    ]
    listed = "".join(f"<li><b>{name}:</b> {escape(text)}</li>" for name, text in items)
    return (
        f"<div><p><b>{escape(dataset.title)}</b>: {escape(f'{areas}, {first} to {last}')}</p>"
        f"<p>{escape(lead(result))}</p><ul>{listed}</ul></div>"
    )
