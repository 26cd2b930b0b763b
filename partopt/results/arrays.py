"""A fit whose answers are arrays, by row number and time."""

from copy import copy
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from partopt.analysis.estimates import paths
from partopt.analysis.forecasting.forecast import Forecast, forecast
from partopt.analysis.monitoring.alerts import Alerts, alerts
from partopt.analysis.monitoring.priorities import DEFAULT_LENGTH, Priorities, priorities
from partopt.analysis.monitoring.shifts import Shift, shifts
from partopt.analysis.monitoring.watch import watch_of
from partopt.fitting.progress_line import progress_line
from partopt.fitting.records import FitRecord
from partopt.fitting.sample import Sample
from partopt.numerics.arrays import Floats

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Fit(FitRecord):
    """What `partopt.fit` returns: the particles found, with the data and settings that gave them.

    Attributes:
        particles: the distinct `Particle`s, best first.
        alpha, beta: (N,) each area's level and trend, averaged over the particles by weight.
        rho: the smoothing that was used, whether given or learned.
        hyper: the `Hyper` that was used, after the detail settings.
        preset: `.name` is "recommended" or "paper"; None for a model of your own.
        fitted, excluded: (N,) marks for the areas in the model, and for those that you excluded.
        left_out, incomplete: (N,) marks for fewer than three values, and for any missing.
        dispersion, period_effects, covariate_effects, covariate_effects_sd: what all areas share.
        diagnostics: the search's `Diagnostics`.

    Example:
        >>> import partopt
        >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
        >>> fit.alpha.round().tolist()
        [1.0, 9.0]
    """

    def forecast(self, counts: ArrayLike | None = None, *, horizon: int | None = None) -> Forecast:
        """Forecast the period after the last, or several.

        Args:
            counts: (N, T) events in the fitted periods, so that a Gaussian fit's intervals can
                allow for small counts.
            horizon: how many periods to forecast. The arrays are then (N, horizon), and not (N,).

        Returns:
            A `Forecast` on y's scale, with 95% intervals.

        Example:
            >>> import partopt
            >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
            >>> fit.forecast().time
            3.0
        """
        return forecast(self, counts, horizon=horizon)

    @cached_property
    def path(self) -> paths.Path:
        """Each area's underlying rate in each fitted period, with chance taken out.

        Returns:
            `.mean`, and its 95% interval from `.lower` to `.upper`: (N, T), on y's scale.

        Example:
            >>> import partopt
            >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
            >>> fit.path.mean[:, 0].round().tolist()
            [1.0, 9.0]
        """
        return paths.path(self)

    @cached_property
    def residuals(self) -> Floats:
        """How far each value lay from its forecast from the periods before it.

        Returns:
            (N, T) standard normal scores, given the whole map's level in each period. NaN where
            y is missing.

        Example:
            >>> import partopt
            >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
            >>> bool((abs(fit.residuals) < 3).all())
            True
        """
        return paths.residuals(self)

    def change(self, first: ArrayLike, last: ArrayLike, relative: bool = False) -> paths.Change:
        """Say how each area's underlying rate changed between two fitted periods.

        Args:
            first, last: two of `times`. A list of times stands for the path's mean over them.
            relative: divide each area's ratio by the whole map's.

        Returns:
            (N,) arrays: `.ratio`, the later rate over the earlier; its 95% interval from `.lower`
            to `.upper`; and `.chance_up`. A Gaussian fit's y is taken to be a logarithm.

        Example:
            >>> import partopt
            >>> counts = [[100, 130, 160, 200], [400, 330, 260, 200]]
            >>> fit = partopt.fit(counts, [[0, 1], [1, 0]], likelihood="poisson", effort="quick")
            >>> fit.change(0, 3).chance_up.round().tolist()
            [1.0, 0.0]
        """
        return paths.change(self, first, last, relative)

    def alerts(self) -> Alerts:
        """Find areas and compact groups that are well above their forecast in the last periods.

        Returns:
            A list, strongest first. Each alert has `.areas` (rows), `.periods` (one to three of
            `times`), `.observed` and `.expected` (events in all, or a Gaussian fit's mean of y) and
            `.p_value`, which allows for the scan. Areas are judged against the rest of the map.
            The list's `.whole_map` has the last four for the map itself, and `.unusual`.

        Example:
            >>> import numpy as np, partopt
            >>> counts = np.random.default_rng(0).poisson(50, (6, 14))
            >>> counts[2, -1] = 200
            >>> fit = partopt.fit(counts, 1 - np.eye(6), likelihood="poisson", effort="quick")
            >>> [(alert.areas.tolist(), alert.observed) for alert in fit.alerts()]
            [([2], 200.0)]
        """
        return copy(alerts(watch_of(self)))

    def shifts(self) -> list[Shift]:
        """Find lasting steps, in groups of areas and in the whole map.

        Returns:
            A list, with the whole map's first. Each shift has `.areas` (rows, or None for the whole
            map), `.time` (the first at the new level), `.ratio` with its 95% interval from `.lower`
            to `.upper`, and `.p_value`. A group's ratio is relative to the rest of the map.
            `.recording` is empty unless the step looks like a change in recording.

        Example:
            >>> import numpy as np, partopt
            >>> means = np.full((6, 20), 100)
            >>> means[2, 12:] = 200
            >>> counts = np.random.default_rng(0).poisson(means)
            >>> fit = partopt.fit(counts, 1 - np.eye(6), likelihood="poisson", effort="quick")
            >>> [(shift.areas.tolist(), shift.time) for shift in fit.shifts()]
            [([2], 12.0)]
        """
        return list(shifts(watch_of(self)))

    def priorities(self, n: int = DEFAULT_LENGTH, by: str = "events") -> Priorities:
        """List the areas to cover in the next period.

        Args:
            n: how many.
            by: "events" expected; "density", which is those for each unit of exposure; or "excess"
                over the area's usual share of the map. A Gaussian fit's y is taken to be a log.

        Returns:
            `.areas` (rows, highest first), their forecasts in `.expected`, and `.backtest`: the
            `.share` of events that such lists captured in past `.periods`, and the
            `.last_year_share` of the areas that ranked highest in the year before each.
            `.backtest` is None if there are too few periods.

        Example:
            >>> import partopt
            >>> counts = [[10, 12, 9, 11, 10], [90, 88, 93, 85, 90]]
            >>> fit = partopt.fit(counts, [[0, 1], [1, 0]], likelihood="poisson", effort="quick")
            >>> listed = fit.priorities(1)
            >>> listed.areas.tolist(), round(listed.backtest.share, 1)
            ([1], 0.9)
        """
        return priorities(self, n, by)

    def sample(self, effort: str = "default", seed: int = 0, *, progress: bool = True) -> Sample:
        """Draw partitions from the posterior, to find how sure each border is.

        Args:
            effort: "quick", "default" or "thorough".
            seed: the same seed gives the same sample.
            progress: in a notebook or a terminal, show how far a long sample has come.

        Returns:
            A `Sample`.

        Example:
            >>> import partopt
            >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
            >>> fit.sample("quick").pairs.tolist()
            [[0, 1]]
        """
        from partopt.fitting.sampling import run_sample

        with progress_line(progress) as monitor:
            return run_sample(self, effort, seed, monitor)

    def to_dataframe(self, particle: int = 0) -> "DataFrame":
        """Tabulate one particle's clusters and coefficients, beside the weighted averages.

        Args:
            particle: its index in `particles`; 0 is the best.

        Returns:
            A pandas DataFrame with a row for each area.

        Example:
            >>> import partopt
            >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
            >>> fit.to_dataframe()["alpha"].round().tolist()
            [1.0, 9.0]
        """
        import pandas as pd

        chosen = self.particles[particle]
        columns = ("alpha_labels", "beta_labels", "alpha", "beta", "alpha_sd", "beta_sd")
        frame = pd.DataFrame({name: getattr(chosen, name) for name in columns})
        frame = frame.assign(alpha_average=self.alpha, beta_average=self.beta)
        for one in self.settings.coefficients[2:]:
            frame[one.symbol] = chosen.mean[one.name]
            frame[f"{one.symbol}_sd"] = chosen.sd[one.name]
        return frame.rename_axis("area")


def public_fit(record: FitRecord) -> Fit:
    return Fit(**{field.name: getattr(record, field.name) for field in fields(record)})
