"""Turns what the search's threads observe into `Progress` for the caller."""

import math
import threading

from partopt.fitting.inputs import Inputs
from partopt.fitting.progress import Monitor, Preview, Progress
from partopt.fitting.whole_map import labels_on_map, values_on_map
from partopt.model.partitions import largest_first
from partopt.model.posterior import Smoother
from partopt.model.target import Partitions, Structure, Target
from partopt.search.deep import Observer


class Reporter:
    def __init__(self, inputs: Inputs, monitor: Monitor | None) -> None:
        self._inputs, self._monitor = inputs, monitor
        self._lock = threading.Lock()
        self._unshown: tuple[Structure, Target, Partitions, float] | None = None
        self.begin("Preparing the map", 0.0, 0.02)

    def begin(self, message: str, start: float, end: float) -> None:
        """Start a stage that takes the fit from one fraction to another."""
        self._message, self._fraction, self._span = message, start, end - start
        self._end, self._best = end, -math.inf

    def observer(self, structure: Structure, target: Target) -> Observer:
        def observe(share: float, partitions: Partitions, log_posterior: float) -> None:
            with self._lock:
                self._fraction = min(self._fraction + share * self._span, self._end)
                if log_posterior > self._best + 1e-6:
                    self._best = log_posterior
                    self._unshown = (structure, target, partitions, log_posterior)

        return observe

    def tick(self) -> None:
        if self._monitor is not None:
            with self._lock:
                unshown, self._unshown = self._unshown, None
            preview = self._preview(*unshown) if unshown else None
            self._monitor(Progress(self._fraction, self._message, preview))

    def _preview(
        self, structure: Structure, target: Target, partitions: Partitions, log_posterior: float
    ) -> Preview:
        means = [smoother.means for smoother in map(Smoother, target.sides, partitions)]
        return Preview(
            labels_on_map(self._inputs, structure, tuple(map(largest_first, partitions))),
            values_on_map(self._inputs, structure, structure.by_coefficient(means)),
            log_posterior,
        )
