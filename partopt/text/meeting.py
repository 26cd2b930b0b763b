"""The year-on-year table, the priorities and the last forecast's result, in words."""

import numpy as np

from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.monitoring.follow_up import ForecastResult
from partopt.analysis.monitoring.priorities import Priorities
from partopt.analysis.monitoring.year_on_year import Comparison, year_on_year
from partopt.analysis.places import area_noun
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted, format_events, format_number, format_rough_change
from partopt.text.alerts import period_noun, too_thin_sentence

MARKS = {1: "higher", -1: "lower", 0: ""}


def amount(result: DatasetFitRecord, value: float) -> str:
    """Events, or a rate."""
    counts = result.dataset.measure.has_counts and np.isfinite(value)
    return format_events(value) if counts else format_number(value)


def percent_text(found: Comparison, row: int) -> str:
    return format_rough_change(found.percent[row]) if np.isfinite(found.percent[row]) else "–"


def year_on_year_sentence(result: DatasetFitRecord, row: int = 0) -> str:
    """For one row of the table, by default the whole map's."""
    table = year_on_year(result)
    if table.last is None:
        return f"The fitted periods hold none that is a year before {result.periods[-1]}."

    what = "total" if result.dataset.measure.has_counts else "average"

    def said(found: Comparison, when: str, then: str) -> str:
        if np.isnan(found.now[row]):
            return f"The {what} {when} cannot be compared, since values are missing."
        now, before = amount(result, found.now[row]), amount(result, found.before[row])
        verdict = f"clearly {MARKS[found.mark[row]]}" if found.mark[row] else "within noise"
        change = f"{percent_text(found, row)}, " * bool(np.isfinite(found.percent[row]))
        part = ", counting only what both have" * bool(found.incomplete[row])
        return f"The {what} {when} is {now}, against {before} {then} ({change}{verdict}{part})."

    last = table.last
    sentences = [said(last, f"for {last.periods[0]}", f"for {last.earlier_periods[0]}")]
    if table.to_date and len(table.to_date.periods) > 1:
        sentences.append(said(table.to_date, "for the year to date", "a year before"))
    if result.dataset.lengths is not None and result.dataset.measure.has_counts:
        sentences.append("Earlier counts are scaled to the same length of time.")
    return " ".join(sentences)


def priorities_sentence(result: DatasetFitRecord, found: Priorities, by: str) -> str:
    counts = result.dataset.measure.has_counts
    what = {
        "events": "the most events expected" if counts else "the highest rates expected",
        "density": "the most events expected per square mile",
        "excess": "the largest expected excess over their usual share",
    }[by]
    areas = counted(len(found.areas), area_noun(result.dataset))
    text = f"The {areas} with {what} in {outlook(result).period}"
    if thin := too_thin_sentence(result):
        return f"{thin} This list means little."
    if not counts or np.isnan(found.share):
        return f"{text}."
    return f"{text} should have {found.share:.0%} of all events."


def priority_text(result: DatasetFitRecord, expected: float, score: float, by: str) -> str:
    more = {
        "events": "",
        "density": f", or {format_number(score)} per square mile",
        "excess": f", {amount(result, abs(score))} {'over' if score >= 0 else 'under'} its usual",
    }
    return f"{amount(result, expected)} expected{more[by]}"


def backtest_sentence(result: DatasetFitRecord, found: Priorities, by: str) -> str:
    if not (past := found.backtest):
        return "The earlier periods are too few, or unsuited, to show how such a list has done."
    over = f"Over the last {counted(len(past.periods), period_noun(result))}, such a list"
    rival = f"the top {len(found.areas):,} of the year before"
    what = "events" if result.dataset.measure.has_counts else "the rates' total"
    text = f"{over} captured {past.share:.1%} of {what}, and {rival} {past.last_year_share:.1%}."
    if by != "excess":
        return text
    ours, theirs = (
        format_rough_change(100 * (one - 1)) if np.isfinite(one) else "–"
        for one in (past.over_usual, past.last_year_over_usual)
    )
    return f"{text} Against their usual share, its areas were at {ours}, and those at {theirs}."


def forecast_result_sentence(result: DatasetFitRecord, found: ForecastResult) -> str:
    noun = area_noun(result.dataset)
    inside = f"{found.n_inside:,} of {counted(found.n_areas, noun)} fell inside their 95% intervals"
    if found.observed is None or found.expected is None:
        return f"In {found.period}, {inside}."
    text = (
        f"The last forecast for {found.period} was {format_events(found.expected)} in all, and "
        f"there were {format_events(found.observed)}; {inside}."
    )
    if found.captured is None:
        return text
    return f"{text} Its top {found.n_listed:,} had {found.captured:.0%} of the events."
