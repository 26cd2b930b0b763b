"""Which of a dataset's areas the user excludes: by id, by a rule on a column, or by population."""

import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.fitting.setting_types import shown
from partopt.fitting.settings import SCOPE_SETTINGS
from partopt.numerics.arrays import Bools, Floats

Column = Floats | tuple[str, ...]  # a value for each area; NaN or "" where it has none
POPULATION = "population"

_RULE = re.compile(r"([^<>=!]+?)\s*(?:(<=|>=|!=|==|[<>=])\s*([^<>=\s].*))?")
_COMPARISONS = {
    **{"=": operator.eq, "==": operator.eq, "!=": operator.ne},
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
_YES, _NO = {"true", "yes", "y", "t", "x"}, {"false", "no", "n", "f", ""}
_EXAMPLES = '"place = Airport" or "income < 20000"'


@dataclass(frozen=True)
class Rule:
    """A comparison such as "income < 20000". A column's name alone marks where it is true."""

    column: str
    comparison: str
    value: str

    @classmethod
    def read(cls, text: str) -> "Rule":
        if not (match := _RULE.fullmatch(text.strip())):
            raise InputError(f"exclude_where must be such as {_EXAMPLES}; got {shown(text)}.")
        column, comparison, value = match.groups("")
        return cls(column, comparison, value.strip("'\""))

    def marks(self, values: Column) -> Bools:
        """An area that has no value is never marked."""
        if isinstance(values, tuple):
            return self._marks_words(np.array([text.casefold() for text in values]))
        try:
            limit = float(self.value or 0)
        except ValueError:
            raise self._refusal(f"with a number, not {shown(self.value)}") from None
        return np.asarray(_COMPARISONS[self.comparison or "!="](values, limit) & ~np.isnan(values))

    def _marks_words(self, words: Any) -> Bools:
        if not self.comparison and set(words) <= _YES | _NO:
            return np.isin(words, list(_YES))
        if self.comparison not in ("=", "==", "!="):
            raise self._refusal("by = or != with one of its values, since it holds text")
        if self.value.casefold() not in words:
            raise self._refusal(f"with one of its values, and no area has {shown(self.value)}")
        return np.asarray(
            _COMPARISONS[self.comparison](words, self.value.casefold()) & (words != "")
        )

    def _refusal(self, how: str) -> InputError:
        return InputError(f"exclude_where must compare {self.column} {how}.")


def columns_of(dataset: Dataset) -> dict[str, Column]:
    """What a rule may ask about, by name in lower case. A number that changes is averaged."""
    columns: dict[str, Column] = {"id": dataset.ids, "name": dataset.names}
    if dataset.places:
        columns["place"] = dataset.places
    if dataset.measure.kind == "per_100k":
        columns[POPULATION] = (dataset.exposure * 100_000).round(6)
    for name, values in dataset.covariates.items():
        cells = np.ma.masked_invalid(values.reshape(len(values), -1))
        columns.setdefault(name.casefold(), cells.mean(axis=1).filled(np.nan))
    return columns


def excluded_by(
    dataset: Dataset, ids: Sequence[str], rules: Sequence[str], least: float
) -> dict[str, Bools]:
    """The areas that each choice excludes, under the words that say why."""
    found, columns = {}, columns_of(dataset) if rules or least else {}
    if ids:
        if unknown := sorted(set(ids) - set(dataset.ids)):
            raise InputError(
                f"exclude must hold ids of this dataset's areas, such as {shown(dataset.ids[0])}; "
                f"got {shown(unknown[0])}."
            )
        found["it was chosen"] = np.isin(dataset.ids, ids)
    for text in rules:
        rule = Rule.read(text)
        if rule.column.casefold() not in columns:
            raise InputError(
                f"exclude_where must name a column of the data, such as {', '.join(columns)}; "
                f"got {shown(rule.column)}."
            )
        found[f"it meets the rule “{text}”"] = rule.marks(columns[rule.column.casefold()])
    if least:
        if POPULATION not in columns:
            raise InputError(
                f"min_population must be left out, since {dataset.title} has no population. Add "
                "the data per 100,000 residents or with a covariate named population, or exclude "
                "areas in another way."
            )
        found[f"it has fewer than {least:,.10g} residents"] = _too_few(least).marks(
            columns[POPULATION]
        )
    return found


def _too_few(least: float) -> Rule:
    return Rule(POPULATION, "<", repr(least))


def _rules_among(given: Mapping[str, Any]) -> dict[str, Rule]:
    texts = SCOPE_SETTINGS["exclude_where"].checked(given.get("exclude_where"))
    return {text: Rule.read(text) for text in texts}


def wanted_columns(given: Mapping[str, Any]) -> list[str]:
    """The columns that these settings ask about, which a reader of files should look for."""
    least = SCOPE_SETTINGS["min_population"].checked(given.get("min_population", 0))
    return [rule.column for rule in _rules_among(given).values()] + [POPULATION] * bool(least)


def with_file_columns(
    given: Mapping[str, Any], dataset: Dataset, in_files: Mapping[str, Column]
) -> dict[str, Any]:
    """A dataset does not keep its files' other columns, so rules on those are turned into ids."""
    held, kept, rules = columns_of(dataset), [], []
    only_in_files = {name for name in in_files if name.casefold() not in held}
    for text, rule in _rules_among(given).items():
        if rule.column in only_in_files:
            rules.append(rule)
        else:
            kept.append(text)
    least = given.get("min_population", 0)
    if least and POPULATION in only_in_files:
        rules, least = [*rules, _too_few(float(least))], 0
    ids = list(SCOPE_SETTINGS["exclude"].checked(given.get("exclude")))
    for rule in rules:
        ids += [dataset.ids[row] for row in np.flatnonzero(rule.marks(in_files[rule.column]))]
    return {**given, "exclude": ids, "exclude_where": kept, "min_population": least}
