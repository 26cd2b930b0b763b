"""What the two maps show: one definition for the page, the images and the report."""

from dataclasses import dataclass, replace

import numpy as np

from partopt.analysis.comparison.differences import cluster_colours
from partopt.analysis.estimates.fit_check import surprises
from partopt.analysis.estimates.posterior import SIDES, estimate, labels_of
from partopt.analysis.estimates.trends import (
    fitted_rates,
    relative_trend,
)
from partopt.analysis.estimates.units import TREND_UNIT, Units, percent_a_year, units_of
from partopt.analysis.memo import memoised
from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord, Scope, scope_of
from partopt.fitting.progress import Preview
from partopt.fitting.records import FitRecord
from partopt.fitting.settings import Settings
from partopt.formatting import number_texts
from partopt.maps import scales
from partopt.maps.scales import Scale
from partopt.model.likelihoods import LIKELIHOODS
from partopt.model.lines import Lines, own_lines, time_unit
from partopt.model.scale import Transform, to_percent
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.text.answers import Answer, answer
from partopt.text.changes import period_span


@dataclass(frozen=True, eq=False)
class Panel:
    """One map. Its scale is the same for every particle and period."""

    title: str
    unit: str
    values: Floats  # in real units; NaN where there is nothing to show
    model_values: Floats | None
    shades: Floats  # from 0 to 1 along the scale
    scale: Scale
    excluded: tuple[int, ...] = ()  # these areas are drawn dotted, and have no value

    @property
    def lacks_data(self) -> bool:
        return bool(np.delete(np.isnan(self.shades), list(self.excluded)).any())

    @property
    def suffix(self) -> str:
        """What follows a value."""
        if self.scale.categories:
            return ""
        return self.unit if self.unit.startswith("%") else f" {self.unit}"

    def texts(self) -> list[str | None]:
        """As the Areas table writes them, but a percent sign is left to the suffix."""
        return number_texts(self.values, lambda value: self.scale.write(value).removesuffix("%"))

    def colours(self) -> list[str]:
        return self.scale.colours(self.shades)

    def within(self, scope: Scope) -> "Panel":
        """With the excluded areas marked, and their values taken away."""
        if not scope.excluded_rows:
            return self
        values, shades = scope.included(self.values), scope.included(self.shades)
        model = None if self.model_values is None else scope.included(self.model_values)
        return Panel(self.title, self.unit, values, model, shades, self.scale, scope.excluded_rows)


@dataclass(frozen=True, eq=False)
class Layer:
    level: Panel  # the left map, which carries the level borders
    trend: Panel

    def within(self, scope: Scope) -> "Layer":
        return Layer(self.level.within(scope), self.trend.within(scope))


def hatched_areas(fit: FitRecord) -> Ints:
    """The areas that were fitted despite missing values. Those left out are grey instead."""
    return np.flatnonzero(fit.incomplete & fit.fitted)


def mean_layer(result: DatasetFitRecord, particle: int | None, period: str) -> Layer:
    alpha, beta = (estimate(result.fit, particle, side).mean for side in SIDES)
    level_scale, trend_scale = _scales_of(units_of(result))
    return Layer(
        _mapped(answer(result, "mean_level", particle), level_scale, alpha),
        _mapped(answer(result, "mean_trend", particle), trend_scale, beta),
    )


def current_layer(result: DatasetFitRecord, particle: int | None, period: str) -> Layer:
    scale = _change_scale(result, answer(result, "current_trend").values)
    trend = _mapped(answer(result, "current_trend", particle), scale)
    return Layer(_level(result, "current_level", particle), trend)


def classes_layer(result: DatasetFitRecord, particle: int | None, period: str) -> Layer:
    """The classes are the same for every particle, as the paths are."""
    classes = answer(result, "class")
    kind = "Relative class" if result.change_choice.relative else "Class"
    classes = replace(classes, title=f"{kind}, {classes.period}")
    return Layer(
        _level(result, "level", particle), _mapped(classes, scales.class_scale(classes.words))
    )


def clusters_layer(result: DatasetFitRecord, particle: int | None, period: str) -> Layer:
    return Layer(*(_clusters(result, particle, side) for side in SIDES))


def least_squares_layer(result: DatasetFitRecord, particle: int | None, period: str) -> Layer:
    return unfitted_layer(result.dataset, result.scope, result.transform)


def sd_layer(result: DatasetFitRecord, particle: int | None, period: str) -> Layer:
    return Layer(*(_uncertainty(result, particle, side) for side in SIDES))


def rising_layer(result: DatasetFitRecord, particle: int | None, period: str) -> Layer:
    """The same for every particle, as the paths are."""
    chance, relative = answer(result, "rose"), result.change_choice.relative
    title = "Chance of a relative rise" if relative else chance.title
    chances = _mapped(replace(chance, title=title, unit="%"), scales.chance_scale())
    return Layer(change_panel(result), chances)


def change_panel(result: DatasetFitRecord) -> Panel:
    change = answer(result, "change")
    return _mapped(change, replace(_change_scale(result, change.values), write=change.write))


def forecast_layer(result: DatasetFitRecord, particle: int | None, period: str) -> Layer:
    """The same for every particle, since the forecast comes from their average."""
    dataset, last = result.dataset, result.periods[-1]
    ahead = _level(result, "forecast_rate", None)
    change = _percent_above(result, ahead.values, dataset.rates[:, dataset.periods.index(last)])
    return Layer(
        ahead,
        _panel(f"Forecast change from {last}", "%", change, None, _change_scale(result, change)),
    )


def observed_layer(result: DatasetFitRecord, particle: int | None, period: str) -> Layer:
    dataset, period = result.dataset, result.dataset.label_of(period)
    if period not in dataset.periods:
        raise InputError(
            f"period must be from {dataset.periods[0]} to {dataset.periods[-1]}; "
            f"got {period[:60]!r}."
        )
    column = dataset.periods.index(period)
    rate_scale, gap_scale = _observed_scales(result)
    rates, y = dataset.rates[:, column], result.y[:, column]
    observed = _panel(f"Observed in {period}", dataset.measure.unit, rates, y, rate_scale)
    if period in result.periods:
        errors = surprises(result)[:, result.periods.index(period)]
        title, unit = f"{period} against what was expected", "standard errors"
        return Layer(observed, _panel(title, unit, errors, None, scales.error_scale()))
    gap = _gaps(result, particle, slice(column, column + 1))[:, 0]
    title = f"{period} (not fitted) against the fitted line"
    return Layer(observed, _panel(title, "% above or below", gap, None, gap_scale))


def unfitted_layer(
    dataset: Dataset, scope: Scope | None = None, transform: Transform | None = None
) -> Layer:
    """Each area's own least-squares line."""
    units = Units(dataset, scope or scope_of(dataset), transform or dataset.transform)
    own = _own_lines(dataset, units.scope, units.transform)
    return _lines_layer(units, own, units.own_response, ", least squares")


def preview_layer(
    dataset: Dataset, scope: Scope, preview: Preview, likelihood: str = Settings.likelihood
) -> Layer:
    units = Units(dataset, scope, dataset.transform, LIKELIHOODS[likelihood].takes_counts)
    lines = Lines(preview.alpha, preview.beta, dataset.times[scope.columns(dataset)])
    own = units.own_response
    # The quietest areas take their trends from the others, and so their response too.
    return _lines_layer(units, lines, np.maximum(own, np.nanmean(scope.included(own))))


def _panel(title: str, unit: str, values: Floats, model: Floats | None, scale: Scale) -> Panel:
    return Panel(title, unit, values, model, scale.shades(values), scale)


def _mapped(shown: Answer, scale: Scale, model: Floats | None = None) -> Panel:
    return _panel(shown.title, shown.unit, shown.values, model, scale)


def _level(result: DatasetFitRecord, key: str, particle: int | None) -> Panel:
    return _mapped(answer(result, key, particle), _scales_of(units_of(result))[0])


@memoised
def _own_lines(dataset: Dataset, scope: Scope, transform: Transform) -> Lines:
    columns = scope.columns(dataset)
    return own_lines(
        scope.included(transform.to_y(dataset.rates[:, columns])), dataset.times[columns]
    )


def _scales_of(units: Units) -> tuple[Scale, Scale]:
    return _line_scales(units.dataset, units.scope, units.transform, units.is_log)


@memoised
def _line_scales(
    dataset: Dataset, scope: Scope, transform: Transform, is_log: bool
) -> tuple[Scale, Scale]:
    """Set by the data alone, so that previews, particles and other fits all compare."""
    own, units = _own_lines(dataset, scope, transform), Units(dataset, scope, transform)
    levels, trends = (
        units.rates(own.alpha),
        own.beta / np.nanmean(scope.included(units.own_response)),
    )
    if is_log:
        # Zeros drag the Gaussian line down and tilt it; the counts themselves are a better guide.
        rates = dataset.rates[:, scope.columns(dataset)]
        levels = own_lines(rates, own.times).alpha.clip(0)
        trends = own_lines(np.log(rates * dataset.exposure[:, None] + 2), own.times).beta
    active = _areas_with_events(dataset, scope)
    percents = percent_a_year(trends[active], own.times)
    return scales.amount_scale(levels[active]), scales.change_scale(percents)


@memoised
def _areas_with_events(dataset: Dataset, scope: Scope) -> Bools:
    """Only these set the colour scales, which an area of zeros would stretch."""
    has_any = np.nan_to_num(scope.included(dataset.values[:, scope.columns(dataset)])).any(axis=1)
    return np.asarray(has_any if has_any.any() else ~scope.excluded(dataset))


def _change_scale(result: DatasetFitRecord, percents: Floats) -> Scale:
    return scales.change_scale(percents[_areas_with_events(result.dataset, result.scope)])


def _lines_layer(units: Units, lines: Lines, response: Floats, suffix: str = "") -> Layer:
    level_scale, trend_scale = _scales_of(units)
    level, unit = units.rates(lines.alpha), units.dataset.measure.unit
    trend = percent_a_year(lines.beta / response, lines.times)
    span = period_span(units.scope.periods)
    return Layer(
        _panel(f"Level (α), {span}{suffix}", unit, level, lines.alpha, level_scale),
        _panel(f"Trend (β){suffix}", TREND_UNIT, trend, lines.beta, trend_scale),
    ).within(units.scope)


def _clusters(result: DatasetFitRecord, particle: int | None, side: str) -> Panel:
    labels = labels_of(result.fit, particle, side)
    scale = scales.cluster_scale()
    shades = scale.shades(np.where(labels < 0, np.nan, cluster_colours(result, particle, side)))
    numbers = np.where(labels < 0, np.nan, labels + 1)
    return Panel(f"{side.capitalize()} clusters", "cluster", numbers, None, shades, scale)


def _uncertainty(result: DatasetFitRecord, particle: int | None, side: str) -> Panel:
    unit, suffix = ("% of the level", "%") if side == "level" else ("percentage points a year", "")
    spreads = _relative_sd(result, None, side)[_areas_with_events(result.dataset, result.scope)]
    scale = scales.sd_scale(spreads, suffix)
    sd, model_sd = _relative_sd(result, particle, side), estimate(result.fit, particle, side).sd
    return _panel(f"Standard deviation of the {side}", unit, sd, model_sd, scale)


def _relative_sd(result: DatasetFitRecord, particle: int | None, side: str) -> Floats:
    if side == "trend":
        return 100 / time_unit(result.fit.times) * relative_trend(result, particle).sd
    alpha = estimate(result.fit, particle, side)
    return 100 * alpha.sd / units_of(result).level_response(alpha.mean)


@memoised
def _observed_scales(result: DatasetFitRecord) -> tuple[Scale, Scale]:
    gaps = _gaps(result, None, result.scope.columns(result.dataset))
    rates = result.dataset.rates[_areas_with_events(result.dataset, result.scope)]
    return scales.amount_scale(rates), _change_scale(result, gaps)


def _gaps(result: DatasetFitRecord, particle: int | None, columns: slice) -> Floats:
    dataset = result.dataset
    expected = fitted_rates(result, particle, dataset.times[columns])
    return _percent_above(result, dataset.rates[:, columns], expected)


def _percent_above(result: DatasetFitRecord, rates: Floats, base: Floats) -> Floats:
    """Where either is zero or less there is no ratio, and the model's scale stands in."""
    plain, to_y = (rates >= 0) & (base > 0), result.transform.to_y
    ratio = np.divide(rates, base, out=np.ones_like(rates), where=plain)
    return np.where(plain, 100 * (ratio - 1), to_percent(to_y(rates) - to_y(base)))
