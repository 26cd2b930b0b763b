"""What a dataset and its legends are called, when the user has chosen among several things."""

import re

from partopt.datasets.titles import LONGEST_TITLE, UNTITLED
from partopt.reader.choices import Choices
from partopt.reader.parsing.cells import matching, tidy, words
from partopt.reader.tables.table import Table
from partopt.reader.tables.wide import period_columns

_LONGEST_NAME = 60
_LONGEST_SOURCE = 36
_SAYS_NOTHING = (
    r"|[a-z]|column \d+|(obs )?values?|counts?|num(ber)?|totals?|freq\w*|obs(erved)?"
    r"|anzahl|faits|nombre|valeur|valor|cantidad|quantidade|wert"
)
# What a name may say is counted, and the word for it in a legend.
_CRIMES = {
    "homicides?": "homicides",
    "murders?": "murders",
    "robber(?:y|ies)": "robberies",
    "burglar(?:y|ies)": "burglaries",
    "thefts?": "thefts",
    "assaults?": "assaults",
    "shootings?": "shootings",
    "arrests?": "arrests",
    "violence|violent crimes?": "violent crimes",
}
_ANY_CRIME = "|".join(_CRIMES)
# A name that goes on to other things, or denies the crime, does not say what is counted.
_QUALIFIED = r"\b(and|or|non|not?|without|excl\w*|except|other)\b"
_NOT_COUNTS = r"pop|expected|resident|\b(id|code|area|land)\b"


def subject_of(table: Table, choices: Choices) -> str | None:
    """What is counted: the chosen categories, or else what the column or the file is called."""
    if choices.categories:
        names = [tidy(name) for name in choices.categories]
        if any(not re.search(r"[^\W\d]{3}", name) for name in names):  # codes such as 3, or F
            return f"{choices.category_column} {', '.join(names)}"[:_LONGEST_NAME]
        text = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        if len(text) > _LONGEST_NAME and names[1:]:
            return f"{len(names)} kinds of {words(str(choices.category_column))}"[:_LONGEST_NAME]
        return text[:_LONGEST_NAME]
    name = _column_name(choices)
    says_something = not re.fullmatch(_SAYS_NOTHING, words(name))
    if says_something and (_crime_in(name) or _had_other_counts(table, choices)):
        return name[:_LONGEST_NAME]
    # A file with a column of categories may hold more than its name says.
    return None if choices.category_column else _crime_in(table.name)


def _crime_in(name: str) -> str | None:
    text = words(name.replace("&", " and "))
    found = [plural for crime, plural in _CRIMES.items() if re.search(rf"\b({crime})\b", text)]
    return found[0] if len(found) == 1 and not re.search(_QUALIFIED, text) else None


def events_of(subject: str | None, choices: Choices) -> str:
    """What legends call the counted events. For rates it is the whole unit."""
    if unit := tidy(choices.unit or ""):
        return unit[:_LONGEST_NAME]
    if choices.measure == "rate":
        unit = _column_name(choices) or "rate"
        return (f"{subject}, {unit}" if choices.categories else unit)[:_LONGEST_NAME]
    if subject and re.fullmatch(_ANY_CRIME, words(subject)):  # "88 robberies", not "88 Robbery"
        subject = _crime_in(subject)
    return subject or ("incidents" if choices.layout == "incidents" else "events")


def title_of_dataset(source: str, subject: str | None) -> str:
    if not subject or subject.casefold() in source.casefold() or subject == _crime_in(source):
        return source
    if source == UNTITLED:
        return subject[:1].upper() + subject[1:]
    # A long file name would push the subject out of a map's heading.
    room = min(_LONGEST_SOURCE, LONGEST_TITLE - len(subject) - 2)
    if len(source) > room:
        source = f"{source[: room - 1].rstrip(' -_.')}…"
    return f"{source}: {subject}"


def _column_name(choices: Choices) -> str:
    name = tidy(re.sub(r"[*_]", " ", choices.value_column or "")).strip(" -.")
    name = name.lower() if name.isupper() and len(name) > 4 else name
    # Column names run words together, as in theftfrommv and autotheft.
    return tidy(re.sub(rf"({_ANY_CRIME})(from|over|under)?(?=\b|\w\w)", r" \1 \2 ", name))


def _had_other_counts(table: Table, choices: Choices) -> bool:
    taken = {value for value in vars(choices).values() if isinstance(value, str)}
    if choices.layout == "wide":
        others = list(period_columns(table.columns))
    else:
        head = table.sample.head(50)
        others = [c for c in table.columns if matching(head[c], r"-?\d[\d., ]*").mean() > 0.5]
    return any(name not in taken and not re.search(_NOT_COUNTS, words(name)) for name in others)
