"""A fit that goes on from an earlier one, after a few periods have been added to a long series.

So few periods can hardly move the variances and ρ, whose learning is most of a fit's work. They are
kept. The clusters, starting from the earlier ones, and all else are estimated again.
"""

from dataclasses import replace

import numpy as np

from partopt.fitting.inputs import Inputs, by_period
from partopt.fitting.records import FitRecord
from partopt.fitting.reporter import Reporter
from partopt.fitting.setting_types import LEARNED, Stage
from partopt.fitting.settings import DEEP_SEARCH, Settings, affecting
from partopt.fitting.stages import Stages
from partopt.fitting.whole_map import coefficients_of, partitions_of
from partopt.model.likelihood import Likelihood
from partopt.model.map_path import padded
from partopt.model.target import Partitions
from partopt.model.types import Hyper
from partopt.release import VERSION
from partopt.search.workers import Workers

# All is learned afresh once the series has grown by more than either since it was last learned.
_MOST_PERIODS, _LARGEST_GROWTH = 11, 0.1
_MOST_REVISED = 0.02  # as a share of all the earlier values


def learned_periods(fit: FitRecord) -> int:
    return fit.learned_periods or len(fit.times)


def can_continue(earlier: FitRecord, inputs: Inputs, settings: Settings) -> bool:
    """Whether it is a recent fit of the same model, to the first periods of the same data."""
    n_earlier, n_learned = len(earlier.times), learned_periods(earlier)
    n_added = len(inputs.times) - n_learned
    now, then = (affecting(Stage.SEARCH, one.to_dict()) for one in (settings, earlier.settings))
    if not (
        (settings.hyper, settings.search, earlier.version) == (LEARNED, DEEP_SEARCH, VERSION)
        and now == then
        and n_earlier < len(inputs.times)
        and n_added <= min(_MOST_PERIODS, _LARGEST_GROWTH * n_learned)
        and np.array_equal(earlier.times, inputs.times[:n_earlier])
        and np.array_equal(earlier.fitted, inputs.fitted)
        and np.array_equal(earlier.pairs, inputs.pairs)
        and np.array_equal(
            by_period(earlier.covariates, n_earlier),
            by_period(inputs.covariates, len(inputs.times))[:, :n_earlier],
            equal_nan=True,
        )
    ):
        return False
    revised = np.abs(np.nan_to_num(inputs.y[:, :n_earlier]) - np.nan_to_num(earlier.y))
    return bool(revised.sum() <= _MOST_REVISED * np.nansum(np.abs(earlier.y)))


class ContinuedStages(Stages):
    """It stores no stage, since a fit from the start must not come to depend on this one."""

    def __init__(
        self,
        earlier: FitRecord,
        inputs: Inputs,
        likelihood: Likelihood,
        settings: Settings,
        workers: Workers,
        reporter: Reporter,
    ) -> None:
        super().__init__(inputs, likelihood, settings, workers, reporter, None)
        self._earlier = earlier

    def hyperparameters(self) -> tuple[Hyper, Partitions]:
        earlier, model = self._earlier, self.likelihood.at_rho(self._earlier.rho)
        best, effects = earlier.particles[0], padded(earlier.period_effects, self._inputs.times)
        terms = replace(earlier.common, period_effects=effects)
        near = coefficients_of(self._inputs, model.structure, best)
        self.likelihood = self._workers.run(lambda: model.with_common_terms(terms, near))
        return earlier.hyper, partitions_of(self._inputs, model.structure, best)
