"""The result of reading the files: a preview with the report, or a problem with its remedies."""

import base64
from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING, Any

import dash_mantine_components as dmc
import numpy as np
from dash import html

from partopt.datasets.dataset import Dataset
from partopt.datasets.thumbnail import thumbnail_svg
from partopt.errors import InputError
from partopt.formatting import counted, format_number
from partopt.maps.scales import amount_scale
from partopt.model.lines import MIN_PERIODS
from partopt.reader.choices import NeedsChoice, NoCounts, Offer
from partopt.reader.report import Finding, PeriodTotals

if TYPE_CHECKING:
    from partopt.reader.drafts import Draft

_GAP_NAMES = {"missing": "Missing", "partial": "Some records lacking"}


def outcome(draft: "Draft") -> list[Any]:
    if draft.reading is None:
        return [problem(draft.error)]
    summary, *findings = draft.reading.report.all_findings()
    numbers = count()  # the remedies' places in `draft.offers`, where warnings come first too
    # Warnings come before the pictures, which would push them out of sight.
    return [
        listed([summary, *(finding for finding in findings if finding.warning)], numbers),
        _preview(draft.reading.dataset),
        _totals_chart(draft.reading.totals, draft.reading.dataset),
        listed([finding for finding in findings if not finding.warning], numbers),
    ]


def caution(draft: "Draft") -> str:
    """For beside the Save button, which stays in view when the report does not."""
    findings = draft.reading.report.all_findings() if draft.reading else []
    n_warnings = sum(finding.warning for finding in findings)
    return f"Read the {counted(n_warnings, 'warning')} before you save." if n_warnings else ""


def listed(findings: list[Finding], numbers: Iterator[int], kind: str = "offer") -> Any:
    items = [
        html.Li(
            [one.text, _button(one.remedy, next(numbers), kind) if one.remedy else None],
            className="warning" if one.warning else "",
        )
        for one in findings
    ]
    return html.Ul(items, className="add-data-report", hidden=not items)


def _button(offer: Offer, number: int, kind: str) -> Any:
    label = [offer.label, html.Small(offer.effect)] if offer.effect else offer.label
    return dmc.Button(label, id={kind: number}, size="xs", variant="default", className="offer")


def _preview(dataset: Dataset) -> Any:
    n_known = np.isfinite(dataset.rates).sum(axis=1)
    means = np.nansum(dataset.rates, axis=1) / np.where(n_known < MIN_PERIODS, np.nan, n_known)
    scale = amount_scale(means)
    svg = thumbnail_svg(dataset, scale.colours(scale.shades(means)))
    ramp = ", ".join(f"{colour} {position:.0%}" for position, colour in scale.stops)
    ticks = [html.Span(label, style={"left": f"{at:.1%}"}) for at, label in scale.ticks]
    return html.Figure(
        [
            html.Img(
                src=f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}",
                alt=f"Preview map of {len(dataset.ids):,} areas",
            ),
            html.Div(
                ticks, className="ramp", style={"background": f"linear-gradient(90deg, {ramp})"}
            ),
            html.Figcaption(f"Mean {dataset.measure.unit}", className="help"),
        ],
        className="add-data-preview",
    )


def _totals_chart(totals: PeriodTotals, dataset: Dataset) -> Any:
    """A bar for each period, placed by its date, so that a period that is skipped shows too."""
    step = np.diff(totals.times).min()
    width = step / (np.ptp(totals.times) + step)
    lefts = (totals.times - totals.times[0]) / step * width
    low, high = min(totals.totals.min(), 0), max(totals.totals.max(), 0)
    heights = (totals.totals - low) / ((high - low) or 1)
    states = np.where(totals.missing, "missing", np.where(totals.partial, "partial", "")).tolist()
    bars = [
        html.Div(
            html.Span(style={"height": f"{height:.1%}"}),
            className=state,
            style={"left": f"{left:.3%}", "width": f"{width:.3%}"},
            title=f"{label}: {format_number(total)}. {_GAP_NAMES.get(state, '')}".strip(". "),
        )
        for label, total, left, height, state in zip(
            totals.labels, totals.totals, lefts, heights, states, strict=True
        )
    ]
    what = "Mean over areas" if totals.are_means else "Total"
    title = f"{what} for each {dataset.measure.period}"
    keys = [html.Span(name, className=key) for key, name in _GAP_NAMES.items() if key in states]
    spoken: Any = {"aria-label": f"{title}; {sum(map(bool, states))} of {len(bars)} have gaps"}
    return html.Figure(
        [
            html.Figcaption([html.Strong(title), html.Span(f"Highest: {format_number(high)}")]),
            html.Div(bars, className="bars", role="img", **spoken),
            html.Div(
                [html.Span(totals.labels[0]), *keys, html.Span(totals.labels[-1])], className="axis"
            ),
        ],
        className="add-data-totals",
    )


def problem(error: InputError | None, kind: str = "offer", boxes: list[Any] | None = None) -> Any:
    """`kind` names the buttons' ids. `boxes` take the typed answers, where there is no form."""
    if isinstance(error, NoCounts):
        text = "The boundaries hold no counts of their own. Add the counts or incidents."
        return html.Div([html.Strong("Now the table"), html.P(text)], className="add-data-next")
    if not isinstance(error, NeedsChoice):
        parts = [html.Strong("This cannot be read yet"), html.P(str(error))]
        return html.Div(parts, className="add-data-problem")
    buttons = [
        _button(offer, index, kind)
        for index, offer in enumerate(error.offers)
        if None not in offer.changes.values()
    ]
    advice = [
        html.P(f"{offer.label} in the form.")
        for offer in error.offers
        if None in offer.changes.values()
    ]
    return html.Div(
        [
            html.Strong("One thing to settle"),
            html.P(error.cause),
            html.Div(buttons),
            *(advice if boxes is None else boxes),
        ],
        className="add-data-problem",
    )
