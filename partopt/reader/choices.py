"""What a user can tell the reader, and the error that asks for it.

The page's form, the command line's options and the keywords in Python all come from `Choices`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from partopt.datasets.dataset import MEASURES
from partopt.datasets.limits import MAX_PERIODS
from partopt.errors import InputError

Spelling = Callable[[str, Any], str]
SQUARE_METRES = {
    "sq_m": 1.0,
    "sq_km": 1e6,
    "sq_mile": 1609.344**2,
    "sq_ft": 0.3048**2,
    "hectare": 1e4,
    "acre": 4046.8564224,
}
MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
BREAK_KINDS = ("gap", "fall", "lag", "new_system", "split", "default_point", "default_date")


@dataclass(frozen=True)
class Condition:
    """The condition under which a choice has any effect, in words and as a test."""

    where: str
    holds: Callable[["Choices"], bool]


_ROWS_OF_PERIODS = Condition("a long table or incidents", lambda c: c.layout != "wide")
_POINTS = Condition(
    "incidents that are placed by their coordinates, not by an id",
    lambda c: c.layout == "incidents" and not c.table_id,
)
_INCIDENTS = Condition("incidents", lambda c: c.layout == "incidents")
_BY_ID = Condition("rows that are placed by an id", lambda c: bool(c.table_id))
_COUNTS_TABLE = Condition("a long or wide table", lambda c: c.layout != "incidents")
_LONG = Condition("a long table", lambda c: c.layout == "long")
_ROLLING = Condition("rolling sums", lambda c: c.cell_meaning == "rolling_sum")
_GROUPED = Condition(
    "counts that are added up by period", lambda c: bool(c.group_by) or c.duplicates == "sum"
)
_COUNTS = Condition("counts, not to rates", lambda c: c.measure != "rate")
_LAND_COLUMN = Condition(
    "a column of land areas", lambda c: bool(c.size_column) and str(c.measure).startswith("per_sq")
)


def _choice(
    text: str,
    *allowed: str,
    default: Any = None,
    scope: Condition | None = None,
    strict: bool = False,
    answer: bool = False,
) -> Any:
    """Declare a choice. Made outside its `scope`, it gives a warning, or an error if `strict`.

    An `answer` replies to one of the reader's questions, and holds only for the same table.
    """
    facts = {"help": text, "allowed": allowed, "scope": scope, "strict": strict, "answer": answer}
    return field(default=default, metadata=facts)


@dataclass(frozen=True)
class Choices:
    """The user's choices. None lets the reader guess; "" says that there is no such column."""

    id: str | None = _choice("The boundaries' column that identifies an area, or state+county.")
    table_id: str | None = _choice("The table's column that identifies an area, or state+county.")
    name_column: str | None = _choice("The boundaries' column with each area's name.")
    place_column: str | None = _choice(
        "The column that names each area's neighbourhood or district, or each of the places."
    )
    layout: str | None = _choice(
        "A row for each area and period, a column for each period, or a row for each event.",
        "long",
        "wide",
        "incidents",
    )
    period_column: str | None = _choice(
        "The column with the period or date.", scope=_ROWS_OF_PERIODS
    )
    subperiod_column: str | None = _choice(
        "The month, quarter or week, if apart from the year; or a span's last year.",
        scope=_ROWS_OF_PERIODS,
    )
    year_start: str | None = _choice("The month in which a financial year starts.", *MONTH_NAMES)
    coverage_column: str | None = _choice(
        "The column that tells how much of each period was reported, such as its months.",
        scope=_LONG,
    )
    value_column: str | None = _choice(
        "The column with the values, or a series of columns such as theft_*."
    )
    x_column: str | None = _choice(
        "The incidents' longitude or easting, or their whole points.", scope=_POINTS
    )
    y_column: str | None = _choice("The incidents' latitude or northing.", scope=_POINTS)
    category_column: str | None = _choice("The column to filter rows on.")
    categories: tuple[str, ...] = _choice("The categories to keep; all by default.", default=())
    group_by: str | None = _choice("The period to add counts up by.", "year", "quarter", "month")
    cell_meaning: str | None = _choice(
        "What each number is: the period's own count, or a total over several periods.",
        *("count", "running_total", "year_to_date", "rolling_sum"),
        scope=_COUNTS_TABLE,
        answer=True,
    )
    window: str | None = _choice(
        "How many of the table's periods a rolling sum holds, such as 12.", scope=_ROLLING
    )
    blanks: str | None = _choice(
        "What a blank cell or an absent row means.",
        "zero",
        "unknown",
        scope=_COUNTS_TABLE,
        answer=True,
    )
    missing_codes: tuple[str, ...] = _choice(
        "Numbers that stand for a missing value, such as 9999, or none.", default=()
    )
    row_meaning: str | None = _choice(
        "What a row is: an incident, a part of one (a victim or a charge), a revision of an "
        "earlier row, or a withdrawal where its count is negative.",
        *("incident", "part", "revision", "withdrawal"),
        scope=_ROWS_OF_PERIODS,
        answer=True,
    )
    incident_column: str | None = _choice(
        "The column with each incident's id or case number.", scope=_INCIDENTS
    )
    mend_breaks: tuple[str, ...] = _choice(
        "Kinds of break in recording whose counts are to be left out.",
        *BREAK_KINDS,
        default=(),
        answer=True,
    )
    keep_breaks: tuple[str, ...] = _choice(
        "Kinds of break in recording whose counts are to stand.",
        *BREAK_KINDS,
        default=(),
        answer=True,
    )
    keep_overlaps: bool = _choice(
        "Keep periods that overlap, though they count some events more than once.",
        default=False,
        answer=True,
    )
    keep_incomplete: bool = _choice(
        "Keep an incomplete first or last period.", default=False, scope=_GROUPED
    )
    keep_gaps: bool = _choice(
        "Take apparent gaps in the records as true zeros or falls, not as missing.", default=False
    )
    measure: str | None = _choice(
        "What counts are divided by; rates are taken as they are.", *MEASURES
    )
    size_column: str | None = _choice(
        "Population, expected counts or land area; without one, land is measured from the shapes.",
        scope=_COUNTS,
    )
    size_unit: str | None = _choice(
        "The unit of a land-area column.", *SQUARE_METRES, scope=_LAND_COLUMN
    )
    covariate_columns: tuple[str, ...] = _choice(
        "Columns to keep, such as income, for a fit to allow for.", default=()
    )
    unit: str | None = _choice("What the legends call the events; for rates, the whole unit.")
    crs: str | None = _choice("The boundaries' coordinate system, such as EPSG:2272.")
    points_crs: str | None = _choice(
        "The incidents' coordinate system, such as EPSG:2272.", scope=_POINTS
    )
    axis_order: str | None = _choice(
        "Whether the boundaries have longitude (x) or latitude (y) first.", "xy", "yx"
    )
    date_order: str | None = _choice("Settles dates such as 01/02/2024.", "dmy", "mdy", "ymd")
    decimal: str | None = _choice("Settles numbers such as 1,234.", "point", "comma")
    duplicates: str | None = _choice(
        "What to do with several rows for one area and period.",
        "sum",
        "first",
        "last",
        scope=_COUNTS_TABLE,
    )
    repeated_rows: str | None = _choice(
        "What to do with rows that repeat another in every column.", "drop", "keep"
    )
    invalid_as_missing: bool = _choice(
        "Treat negative counts, unreadable cells and areas of zero size as missing.", default=False
    )
    absent_as_zero: bool = _choice(
        "No row means zero, even for an area that has none at all; so does a wide table's blank.",
        default=False,
        scope=_COUNTS_TABLE,
        answer=True,
    )
    drop_empty: bool = _choice("Leave areas with no data off the map.", default=False)
    join_anyway: bool = _choice(
        "Go on although few rows match the areas.", default=False, answer=True
    )
    areas_meant: tuple[str, ...] = _choice(
        "Of areas that share a name, the code of the one that the table means.",
        default=(),
        scope=_BY_ID,
        strict=True,
        answer=True,
    )
    same_name: str | None = _choice(
        "What to do with other areas that share a name.", "skip", "merge", answer=True
    )
    pad_short_rows: bool = _choice(
        "Rows of text with too few cells lack only their last ones.", default=False, answer=True
    )
    same_columns: tuple[str, ...] = _choice(
        "Columns that were renamed from one file to the next, each as OLD=NEW.",
        default=(),
        answer=True,
    )
    areas_layer: str | None = _choice("The boundaries' layer, where their file holds several.")
    sheet: str | None = _choice("The table's sheet, layer or file in a zip; * matches several.")
    encoding: str | None = _choice("The table's text encoding, such as cp1250.")

    def __post_init__(self) -> None:
        for choice in fields(self):
            value, allowed = getattr(self, choice.name), choice.metadata["allowed"]
            if choice.default == ():
                several = isinstance(value, list | tuple | set | frozenset)
                value = tuple(map(str, value if several else [] if value is None else [value]))
            elif choice.default is False:
                if not isinstance(value, bool):
                    raise InputError(f"{choice.name} must be True or False; got {shown(value)}.")
            elif value is not None:
                value = str(value)
            for each in value if isinstance(value, tuple) else [value]:
                if allowed and each is not None and each not in allowed:
                    raise InputError(
                        f"{choice.name} must be one of {', '.join(allowed)}; got {shown(each)}."
                    )
            object.__setattr__(self, choice.name, value)

        if self.window and not (
            self.window.isdecimal() and 2 <= int(self.window[:9]) <= MAX_PERIODS
        ):
            raise InputError(
                f"window must be a whole number from 2 to {MAX_PERIODS}; got {shown(self.window)}."
            )

    @property
    def first_month(self) -> int:
        return MONTH_NAMES.index(self.year_start or "january") + 1

    def applies(self, name: str) -> bool:
        scope = self.__dataclass_fields__[name].metadata["scope"]
        return scope is None or bool(scope.holds(self))

    def unused(self) -> list[str]:
        """A warning for each choice that was made and has no effect."""
        warnings = []
        for choice in fields(self):
            if getattr(self, choice.name) and not self.applies(choice.name):
                cause = f"it applies only to {choice.metadata['scope'].where}"
                if choice.metadata["strict"]:
                    raise InputError(f"Leave out the option {choice.name}: {cause}.")
                warnings.append(f"The option {choice.name} was not used: {cause}.")
        return warnings

    def made(self) -> dict[str, Any]:
        """Those that are not left open. `from_mapping` takes them back."""
        return {
            choice.name: value
            for choice in fields(self)
            if (value := getattr(self, choice.name)) != choice.default
        }

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> "Choices":
        known = [choice.name for choice in fields(cls)]
        unknown = [name for name in values if name not in known]
        if unknown:
            raise InputError(f"There is no option {shown(unknown[0])}. Use {', '.join(known)}.")
        return cls(**values)


@dataclass(frozen=True)
class Offer:
    """One answer that the user may give, as changes to the choices. They fill in any None."""

    label: str
    changes: Mapping[str, Any]
    effect: str = ""  # what the data then come to

    def spelled(self, spell: Spelling) -> str:
        """A line of text. `spell` writes a choice as a flag or a Python keyword."""
        changes = " ".join(filter(None, (spell(*change) for change in self.changes.items())))
        return f"\n  {self.label}{f' ({self.effect})' * bool(self.effect)}: {changes}"


JOIN_ANYWAY = Offer("The match is right; go on", {"join_anyway": True})


class NeedsChoice(InputError):
    """The reader cannot go on until the user decides something."""

    def __init__(self, cause: str, *offers: Offer) -> None:
        self.cause = cause
        self.offers = offers
        super().__init__(self.explained(as_keyword))

    def explained(self, spell: Spelling) -> str:
        return self.cause + "".join(offer.spelled(spell) for offer in self.offers)


class NoCounts(InputError):
    """There is no table, and the boundaries hold no counts of their own."""


def choose(choice: str, label: str, values: Sequence[str] = ()) -> list[Offer]:
    """One offer for each value if there are few, or else one that the user fills in."""
    if 0 < len(values) <= 6:
        return [Offer(f"Use {shown(value)}", {choice: value}) for value in values]
    return [Offer(label, {choice: None})]


def as_missing(label: str) -> Offer:
    return Offer(label, {"invalid_as_missing": True})


def shown(value: object) -> str:
    """A piece of the user's data, made short and printable for a message."""
    text = "".join(c if c.isprintable() else " " for c in str(value)[:200])
    return f"“{text[:39]}…”" if len(text) > 40 else f"“{text}”"


def listed(values: Sequence[object], limit: int = 4) -> str:
    more = ", …" if len(values) > limit else ""
    return ", ".join(shown(value) for value in values[:limit]) + more


def as_keyword(name: str, value: Any) -> str:
    return f"{name}={'…' if value is None else repr(value)}"
