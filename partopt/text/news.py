"""One ranked list of what is new. The page, the brief, the command and the route all show it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from partopt.analysis.monitoring.alerts import Alert, WholeMap, alerts
from partopt.analysis.monitoring.districts import district_named
from partopt.analysis.monitoring.follow_up import follow_up, forecast_result
from partopt.analysis.monitoring.shifts import recent_shifts
from partopt.analysis.monitoring.watch import dataset_watch
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.numerics.arrays import Ints
from partopt.text.alerts import (
    WHOLE_MAP,
    alert_text,
    alerts_summary,
    during,
    group_name,
    labels_at,
    rough_sentence,
    shift_text,
    unusually,
    whole_map_text,
)
from partopt.text.meeting import forecast_result_sentence


@dataclass(frozen=True, eq=False)
class Item:
    kind: str  # "Unusual", "New alert", "Continuing", "Shift" or "Ended"
    where: str
    text: str  # reads on from `where` and a colon
    areas: Ints | None  # rows; None for the whole map
    periods: tuple[str, ...]  # for a shift, its first

    @property
    def line(self) -> str:
        return f"{self.kind}. {self.where}: {self.text}"


@dataclass(frozen=True)
class News:
    headline: str
    items: tuple[Item, ...]  # what most needs attention first
    last_forecast: str  # how the earlier fit's forecast did; empty without one

    @property
    def lines(self) -> list[str]:
        return list(
            filter(None, [self.headline, *(i.line for i in self.items), self.last_forecast])
        )


def news(
    result: DatasetFitRecord, earlier: DatasetFitRecord | None = None, district: str | None = None
) -> News:
    """What is new since the `earlier` fit or, without one, since the period before.

    With a `district`, only what touches it or the whole map.
    """
    name, rows = district_named(result, district) if district else ("", None)
    whole_map, since = alerts(dataset_watch(result)).whole_map, follow_up(result, earlier)
    items = []
    if whole_map and whole_map.unusual:
        text, periods = whole_map_text(result, whole_map), labels_at(result, whole_map.periods)
        items.append(Item("Unusual", WHOLE_MAP, text, None, periods))
    items += [_alert(result, "New alert", one) for one in since.new]
    items += [_alert(result, "Continuing", one) for one in since.continuing]
    steps = recent_shifts(result)
    for one in steps:
        name_of, first = group_name(result, one.areas), labels_at(result, one.time)
        items.append(Item("Shift", name_of, shift_text(result, one), one.areas, first))
    # An alert that turned out to be a lasting step has not ended.
    risen = [area for one in steps if one.areas is not None and one.ratio > 1 for area in one.areas]
    ended = (one for one in since.ended if not np.isin(one.areas, risen).any())
    items += [_ended(earlier or result, one) for one in ended]
    if rows is not None:
        items = [one for one in items if one.areas is None or np.isin(one.areas, rows).any()]
    checked = earlier and forecast_result(result, earlier)
    return News(
        _headline(result, whole_map, items, name) if whole_map else alerts_summary(result),
        tuple(items),
        forecast_result_sentence(result, checked) if checked else "",
    )


def _alert(result: DatasetFitRecord, kind: str, alert: Alert) -> Item:
    name, periods = group_name(result, alert.areas), labels_at(result, alert.periods)
    return Item(kind, name, alert_text(result, alert), alert.areas, periods)


def _ended(earlier: DatasetFitRecord, alert: Alert) -> Item:
    periods = labels_at(earlier, alert.periods)
    text = f"the alert of {during(periods)} no longer stands out. That need not mean a fall."
    return Item("Ended", group_name(earlier, alert.areas), text, alert.areas, periods)


def _headline(
    result: DatasetFitRecord, whole_map: WholeMap, items: list[Item], district: str
) -> str:
    kinds = Counter(one.kind for one in items)
    names = {"New alert": "new alert", "Continuing": "continuing alert"}
    found = " and ".join(counted(kinds[kind], noun) for kind, noun in names.items() if kinds[kind])
    sentences = [
        f"{found or 'No alerts'}{f' for {district}' * bool(district)} in {result.periods[-1]}.",
        f"The whole map is {unusually(whole_map)}." * whole_map.unusual,
        f"{counted(kinds['Shift'], 'recent lasting step')}." * bool(kinds["Shift"]),
        rough_sentence(result),
    ]
    return " ".join(filter(None, sentences))
