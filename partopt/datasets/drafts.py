"""A dataset that is being added in the page: what was guessed, and how reading it went."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from partopt.datasets.reader.choices import Choices
from partopt.datasets.reader.opening import Opened, open_files
from partopt.datasets.reader.reading import Reading, guess, read
from partopt.datasets.reader.source import Source
from partopt.datasets.reader.wide import period_columns
from partopt.errors import InputError

_MOST_CATEGORIES = 500


@dataclass
class Draft:
    """As far as the reader got. The form needs the columns and guesses most when it failed."""

    choices: Choices = field(default_factory=Choices)
    options: dict[str, list[str]] = field(default_factory=dict)  # for each choice of a name
    labels: dict[str, str] = field(default_factory=dict)  # for options that are patterns
    reading: Reading | None = None
    error: InputError | None = None


def make_draft(areas: Source, table: Source | None, chosen: Mapping[str, Any]) -> Draft:
    draft = Draft()
    try:
        draft.choices = Choices.from_mapping(chosen)
        opened = open_files(areas, table, draft.choices)
        draft.options = _options(opened, draft.choices)
        draft.choices = guess(opened, draft.choices)
        draft.options = _options(opened, draft.choices)
        for pattern, (first, *_, last) in period_columns(opened.table.columns).items():
            draft.labels[pattern] = f"{first} … {last}"
        draft.reading = read(opened, draft.choices)
        draft.choices = draft.reading.choices
        draft.options["categories"] = _commonest(draft.reading.categories)
    except InputError as error:
        draft.error = error
    return draft


def _options(opened: Opened, choices: Choices) -> dict[str, list[str]]:
    own, columns = opened.features.columns, opened.table.columns
    names = ("period_column", "subperiod_column", "x_column", "y_column", "category_column")
    category = choices.category_column
    seen = opened.table.sample[category] if category in columns else []
    return dict.fromkeys(("table_id", *names), columns) | {
        "id": own,
        "name_column": own,
        "value_column": list(period_columns(columns)) if choices.layout == "wide" else columns,
        "size_column": list(dict.fromkeys(own[:-1] + columns)),
        "categories": _commonest(Counter(seen)),
        "areas_layer": opened.boundaries.layers,
        "sheet": opened.table.sheets,
    }


def _commonest(categories: Counter[str]) -> list[str]:
    return sorted(name for name, _ in categories.most_common(_MOST_CATEGORIES) if name)
