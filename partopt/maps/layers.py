"""The layers on offer. The page, its scripts, the exports and the commands all read this."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from partopt.fitting.setting_types import checked_choice

if TYPE_CHECKING:
    from partopt.fitting.dataset_fit import DatasetFitRecord
    from partopt.maps.panels import Layer


@dataclass(frozen=True)
class LayerEntry:
    label: str
    help: str
    builder: str  # (result, particle, period) → Layer; by name, so that commands start quickly
    by_period: bool = False  # it shows one period, and the period's slider replaces its help
    by_change: bool = False  # it follows the chosen change


LAYERS = {
    "mean": LayerEntry(
        "Posterior mean",
        "Each area's level and trend, smoothed within its cluster.",
        "partopt.maps.panels:mean_layer",
    ),
    "current": LayerEntry(
        "Latest level and trend",
        "Where each area's fitted line ends. It is no forecast.",
        "partopt.maps.panels:current_layer",
    ),
    "classes": LayerEntry(
        "High or low, rose or fell",
        "Each area in plain words. Only a probable change counts.",
        "partopt.maps.panels:classes_layer",
        by_change=True,
    ),
    "clusters": LayerEntry(
        "Clusters",
        "Who belongs together. Point at an area to light up its cluster.",
        "partopt.maps.panels:clusters_layer",
    ),
    "least_squares": LayerEntry(
        "Least squares",
        "Each area's own line, with no help from its neighbours.",
        "partopt.maps.panels:least_squares_layer",
    ),
    "sd": LayerEntry(
        "Uncertainty",
        "The posterior standard deviation: darker is less certain.",
        "partopt.maps.panels:sd_layer",
    ),
    "rising": LayerEntry(
        "Change, and chance it rose",
        "A chance near 0% is a sure fall, and near 100% a sure rise.",
        "partopt.maps.panels:rising_layer",
        by_change=True,
    ),
    "forecast": LayerEntry(
        "Forecast", "The period after the last one fitted.", "partopt.maps.panels:forecast_layer"
    ),
    "observed": LayerEntry("Observed", "", "partopt.maps.panels:observed_layer", by_period=True),
}
DEFAULT_LAYER = "mean"


def layer_entry(name: object) -> LayerEntry:
    return LAYERS[checked_choice("layer", name, LAYERS)]


def layer(
    result: "DatasetFitRecord",
    name: str = DEFAULT_LAYER,
    particle: int | None = 0,
    period: str | None = None,
) -> "Layer":
    """A layer for one particle, or with None for the weighted average."""
    from partopt.analysis.estimates.posterior import particle_of

    build: Callable[..., Layer] = resolve_name(layer_entry(name).builder)
    particle_of(result.fit, particle)
    return build(result, particle, period or result.periods[-1]).within(result.scope)
