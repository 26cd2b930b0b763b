"""Each row's period as one text, from the one or two columns that hold it."""

import pandas as pd

from partopt.reader.choices import Choices
from partopt.reader.parsing.cells import replaced
from partopt.reader.parsing.column_kinds import says, with_word
from partopt.reader.parsing.dates import without_times

_TWO_DIGITS = r"^(\d\d)(\.0)?$"


def period_texts(chunk: pd.DataFrame, choices: Choices) -> pd.Series:
    name, part = str(choices.period_column), choices.subperiod_column
    texts = chunk[name]
    # The apostrophe marks a year whose century is settled once all the years are known.
    if says(name, with_word("year")):
        texts = replaced(replaced(texts, r"^(\d)(\.0)?$", r"0\1"), _TWO_DIGITS, r"'\1")
    elif not says(name, with_word("quarter", "month", "day", "clock")):
        texts = replaced(texts, _TWO_DIGITS, r"'\1")
    if not part:
        return without_times(texts)
    parts = replaced(chunk[part], r"\.0$", "")
    if says(part, with_word("quarter"), "^q"):
        parts = replaced(parts, r"^(\d)$", r"Q\1")
    return replaced(texts, r"\.0$", "") + " " + parts
