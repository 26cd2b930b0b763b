"""A dataset that is being added in the page: what was guessed, and how reading it went."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from partopt.datasets.catalogue import writing
from partopt.errors import InputError
from partopt.reader.choices import Choices, NeedsChoice, Offer, shown
from partopt.reader.formats.cache import parsed_boundaries, parsed_table
from partopt.reader.formats.source import Source
from partopt.reader.geometry.place_names import open_places
from partopt.reader.opening import Opened, named_after, open_inputs
from partopt.reader.parsing.column_kinds import is_rate
from partopt.reader.parsing.ids import id_key
from partopt.reader.reading import Reading, guess, read
from partopt.reader.tables.keys import key_columns, with_joint_column
from partopt.reader.tables.wide import period_columns

_MOST_CATEGORIES = 500


@dataclass
class Draft:
    """What the reader found, even if it then failed: the form still needs the guesses."""

    choices: Choices = field(default_factory=Choices)
    options: dict[str, list[str]] = field(default_factory=dict)  # for each choice of a name
    labels: dict[str, str] = field(default_factory=dict)  # for options that are patterns
    reading: Reading | None = None
    error: InputError | None = None
    set_aside: list[str] = field(default_factory=list)  # choices that do not fit these files

    @property
    def offers(self) -> list[Offer]:
        """The answers to the reader's question, or else the remedies in its report."""
        if self.reading is None:
            return list(self.error.offers) if isinstance(self.error, NeedsChoice) else []
        return [one.remedy for one in self.reading.report.all_findings() if one.remedy]


def make_draft(
    areas: Source,
    tables: Sequence[Source],
    chosen: Mapping[str, Any],
    places: Source | None = None,
    inherited: Collection[str] = (),
) -> Draft:
    """Read uploaded files. Each is parsed only once, and the result is cached beside it.

    `inherited` names the choices that were made for other files. One that these files rule out,
    such as a column that they lack, is guessed again.
    """
    set_aside: list[str] = []
    while True:
        kept = {name: value for name, value in chosen.items() if name not in set_aside}
        draft = _draft(areas, tables, kept, places)
        name = choice_at_fault(draft.error)
        # Without its categories, the dataset would silently hold every kind of event.
        if name not in inherited or not kept.get(name) or name == "categories":
            return replace(draft, set_aside=set_aside)
        set_aside.append(name)


def choice_at_fault(error: InputError | None) -> str:
    """The choice that every remedy would change, if there is just one."""
    offers = error.offers if isinstance(error, NeedsChoice) else ()
    names = {name for offer in offers for name in offer.changes}
    return names.pop() if len(names) == 1 else ""


def _draft(
    areas: Source, tables: Sequence[Source], chosen: Mapping[str, Any], places: Source | None
) -> Draft:
    draft = Draft()
    try:
        draft.choices = Choices.from_mapping(chosen)
        opened = _opened(areas, tables, draft.choices)
        draft.options = _options(opened, draft.choices)
        draft.choices = replace(draft.choices, sheet=opened.table.sheet or draft.choices.sheet)
        draft.choices = guess(opened, draft.choices)
        draft.options = _options(opened, draft.choices)
        for pattern, (first, *_, last) in period_columns(opened.table.columns).items():
            draft.labels[pattern] = f"{first} … {last}"
        layer = open_places(places) if places else None
        if layer:
            draft.options["place_column"] = list(layer.columns)
        reading = read(opened, draft.choices, layer)
        _refuse_dividing_rates(reading)
        draft.reading = reading
        draft.choices = draft.reading.choices
        draft.options["categories"] = _commonest(draft.reading.categories)
    except InputError as error:
        draft.error = error
    return draft


def _refuse_dividing_rates(reading: Reading) -> None:
    column, dataset = reading.choices.value_column or "", reading.dataset
    if dataset.measure.has_counts and not dataset.holds_whole_counts and is_rate(column):
        raise NeedsChoice(
            f"{shown(column)} holds rates already, and this measure would divide them again.",
            Offer("Take them as they are", {"measure": "rate"}),
            Offer("Or choose a column of counts", {"value_column": None}),
        )


def _opened(areas: Source, tables: Sequence[Source], choices: Choices) -> Opened:
    with writing():
        boundaries = parsed_boundaries(areas, choices.areas_layer)
        table = parsed_table(tables, choices) if tables else None
    return named_after(open_inputs(boundaries, table, choices), areas, tables)


def _options(opened: Opened, choices: Choices) -> dict[str, list[str]]:
    own, columns = opened.features.columns, opened.table.columns
    names = ("period_column", "subperiod_column", "x_column", "y_column", "category_column")
    series = [*period_columns(own), *period_columns(columns)]
    category = choices.category_column
    known = category and set(key_columns(category, opened.table)) <= set(columns)
    seen = with_joint_column(opened.table, category).sample[category] if known else []
    return dict.fromkeys(("table_id", *names), columns) | {
        "id": own,
        "name_column": own,
        "place_column": list(dict.fromkeys([*own[:-1], *(columns if choices.table_id else [])])),
        "value_column": list(period_columns(columns)) if choices.layout == "wide" else columns,
        "size_column": list(dict.fromkeys([*own[:-1], *columns, *series])),
        "covariate_columns": list(dict.fromkeys([*own[:-1], *columns, *series])),
        "categories": _commonest(Counter(seen)),
        "coverage_column": columns,
        "incident_column": columns,
        "window": list(map(str, range(2, 61))),
        "areas_layer": opened.boundaries.layers,
        "sheet": opened.table.sheets,
    }


def _commonest(categories: Counter[str]) -> list[str]:
    """Spellings that are counted as one category are offered once, in the commonest of them."""
    names = [name for name, _ in categories.most_common(_MOST_CATEGORIES) if name]
    return sorted({id_key(name): name for name in reversed(names)}.values())
