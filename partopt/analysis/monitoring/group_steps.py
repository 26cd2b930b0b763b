"""The scan for lasting steps in groups of areas, against the rest of the map.

Every group and date is scored, and the p-value allows for them all. The best step is then held, so
that the paths may jump there, and the scan goes on. A step must still be there without the periods
just before it, and without those just after: otherwise it is a passing surge.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtr

from partopt.analysis.monitoring.step_dates import Found, lasting, possible_dates
from partopt.analysis.monitoring.watch import Watch
from partopt.model.steps import Step, Stepping
from partopt.numerics.arrays import Floats, Ints

_LEVEL = 0.05
_ROUNDS, _MOST_TRIES = 3, 100
_NEARBY = 2  # periods: steps this close, in groups that touch, are one
_CLEAR = 3.0  # the score of a neighbour's step, at a date that is given
_ALIKE = 2  # so many groups and dates count as one test, since they overlap
_GROUPS_AT_ONCE = 4096
_IMPLAUSIBLE = 4.0  # a ratio, either way, that real change seldom gives from one period to the next


def _contrast(of_group: Floats, of_map: Floats) -> tuple[Floats, Floats]:
    """The score and information of a group's step, where the whole map is free to step too."""
    share = of_group[..., 1] / of_map[..., 1].clip(1e-300)
    return of_group[..., 0] - share * of_map[..., 0], of_group[..., 1] * (1 - share)


def _scores(of_group: Floats, of_map: Floats) -> Floats:
    score, information = _contrast(of_group, of_map)
    # Where the values say next to nothing, both are rounding errors.
    return np.asarray(score / np.sqrt(information.clip(1e-9 * of_map[..., 1].max() + 1e-300)))


class GroupScan:
    """`y` loses the surges that are met, and `held` gathers the steps that are found. `terms` are
    the areas' scores and information given those, and `best` each group's highest score.
    """

    def __init__(self, watch: Watch) -> None:
        self.groups, self.dates = watch.groups, np.array(possible_dates(watch.model.times))
        self.model = replace(watch.model, offset=watch.model.offset + watch.whole_map.values)
        self.y, self.held = watch.model.y.copy(), np.zeros(watch.model.y.shape)
        self.terms = self._stepping(np.arange(len(self.y))).terms()
        self.first_terms, self.spread = self.terms.copy(), np.ones(len(self.groups))
        self.best, self.best_date = np.zeros(len(self.groups)), np.zeros(len(self.groups), int)
        self.found: list[Found] = []

    def _stepping(self, areas: Ints | list[int]) -> Stepping:
        some = Stepping(replace(self.model, y=self.y)).of_areas(areas).model
        return Stepping(replace(some, offset=some.offset + self.held[areas]))

    def _scores_of(self, groups: Ints) -> Floats:
        """(groups, dates)"""
        terms = self.terms[self.dates]
        members = self.groups.members[groups]
        areas = np.unique(members.indices)
        sums = members[:, areas] @ terms[:, areas].swapaxes(0, 1).reshape(len(areas), -1)
        return _scores(sums.reshape(len(groups), -1, 2), terms.sum(axis=1))

    def _spread(self) -> Floats:
        """(G,): the usual size of a score in groups of each size. Neighbours drift together."""
        spread = np.ones(len(self.groups))
        for size in np.unique(self.groups.size_class):
            groups = np.flatnonzero(self.groups.size_class == size)
            scores = np.abs(self._scores_of(groups[:: 1 + len(groups) // _GROUPS_AT_ONCE]))
            spread[groups] = max(1, np.quantile(scores, 0.8) / ndtri(0.9))
        return spread

    def _score(self, groups: Ints) -> None:
        for some in np.array_split(groups, 1 + len(groups) // _GROUPS_AT_ONCE):
            scores = np.abs(self._scores_of(some))
            self.best[some] = scores.max(axis=1) / self.spread[some]
            self.best_date[some] = self.dates[scores.argmax(axis=1)]

    def _p_value(self, score: float) -> float:
        freedom = np.isfinite(self.y).sum() / 4  # the variances are not quite known
        n_tests = max(len(self.groups) * len(self.dates) / _ALIKE, len(self.y))
        return float(2 * n_tests * stdtr(freedom, -score))

    def run(self) -> list[Found]:
        # A large step or surge swells the usual scores, so those are measured again without it.
        for _ in range(_ROUNDS):
            self.spread = self._spread()
            self._score(np.arange(len(self.groups)))
            if not self._take_significant():
                break
        return [self._again(one) for one in self.found]

    def _take_significant(self) -> bool:
        """Returns whether any step or surge was found."""
        any_found = False
        for _ in range(_MOST_TRIES):
            group = int(np.argmax(self.best))
            if self._p_value(self.best[group]) > _LEVEL:
                break
            if changed := self._try(group):
                any_found = True
                self.terms[:, changed] = self._stepping(changed).terms()
                self._score(np.unique(self.groups.members[:, changed].nonzero()[0]))
            else:
                self.best[group] = 0
        return any_found

    def _try(self, group: int) -> list[int]:
        """Judge a group's best step by its likelihood. Returns the areas whose scores change."""
        areas, date = self.groups.areas(group), int(self.best_date[group])
        paths = self._stepping(areas)
        near = range(max(date - self._passing, 1), date + self._passing + 1)
        step, date = max(((paths.step(t), t) for t in near), key=lambda one: one[0].log_posterior)
        # Few events skew the score, which the likelihood ratio allows for.
        root = np.sqrt(2 * max(step.log_posterior - paths.step(None).log_posterior, 0))
        p_value = self._p_value(min(root / self.spread[group], self.best[group]))
        if p_value > _LEVEL:
            return []
        if (surge := self._surge(paths, date, step.size)) is not None:
            self.y[areas, surge] = np.nan  # or every group that overlaps it would be tried in turn
            return areas
        of_map, sign = self.terms[date].sum(axis=0), np.sign(step.size)
        areas = self.groups.refined(areas, self.terms[date], lambda t: sign * _scores(t, of_map))
        areas = [area for area in areas if self.terms[date, area, 1] > 1e-9 * of_map[1]] or areas
        beside = self.groups.around(areas) | set(areas)
        for one in self.found:
            if abs(one.date - date) <= _NEARBY and one.size * sign > 0 and beside & set(one.areas):
                self.held[one.areas, one.date :] -= one.size
                areas, date, p_value = sorted({*areas, *one.areas}), one.date, one.p_value
                self.found.remove(one)
                break
        self.found.append(self._hold(Found(areas, date, 0.0, 0.0, p_value)))
        return areas

    def _surge(self, paths: Stepping, date: int, size: float) -> slice | None:
        """The few periods on which a step rests, if it does not last or has not had time to."""
        if date not in self.dates:
            return slice(date, None) if date > self.dates[-1] else slice(date)
        for side in (slice(date, date + self._passing), slice(date - self._passing, date)):
            y = paths.model.y.copy()
            y[:, side] = np.nan
            if Stepping(replace(paths.model, y=y)).step(date).size / size < 0.5:
                return side
        return None

    @property
    def _passing(self) -> int:
        return lasting(self.model.times) - 1

    def _against_rest(self, areas: list[int], date: int) -> Step:
        step = self._stepping(areas).step(date)
        score, information = np.delete(self.terms[date], areas, axis=0).sum(axis=0)
        information = max(information, 1e-300)
        sd = np.sqrt(step.sd**2 + 1 / information) * self._spread_for(len(areas))
        return step._replace(size=step.size - score / information, sd=float(sd))

    def _spread_for(self, size: int) -> float:
        return float(self.spread[np.argmin(np.abs(np.diff(self.groups.members.indptr) - size))])

    def _hold(self, found: Found) -> Found:
        step = self._against_rest(found.areas, found.date)
        self.held[found.areas, found.date :] += step.size
        return replace(found, size=step.size, sd=step.sd)

    def _again(self, found: Found) -> Found:
        """The step's size, now that the others are held too."""
        self.held[found.areas, found.date :] -= found.size
        return self._hold(found)

    def recording(self, found: Found) -> str:
        if self.model.takes_counts and self._neighbours_made_up(found):
            return "moved"
        return "size" * bool(abs(found.size) > np.log(_IMPLAUSIBLE))

    def _neighbours_made_up(self, found: Found) -> bool:
        """Whether areas beside it clearly stepped the other way, by about as many events."""
        span, date = 3 * lasting(self.model.times), found.date
        sides = (self.model.y[:, max(date - span, 0) : date], self.model.y[:, date : date + span])
        before, after = (np.nansum(y, 1) / np.isfinite(y).sum(axis=1).clip(1) for y in sides)
        change = after - before * after.sum() / max(before.sum(), 1e-300)
        terms = self.first_terms[date]
        opposite = np.sign(found.size) * _scores(terms, terms.sum(axis=0)) < -_CLEAR
        beside = [area for area in self.groups.around(found.areas) if opposite[area]]
        gained, lost = abs(change[found.areas].sum()), abs(change[beside].sum())
        return bool(gained / 2 < lost < 2 * gained)
