"""Each row's period as one text, from the one or two columns that hold it."""

import pandas as pd

from partopt.datasets.reader.cells import replaced
from partopt.datasets.reader.choices import Choices
from partopt.datasets.reader.dates import without_times


def period_texts(chunk: pd.DataFrame, choices: Choices) -> pd.Series:
    texts = chunk[choices.period_column]
    if not (column := choices.subperiod_column):
        return without_times(texts)
    parts = replaced(chunk[column], r"\.0$", "")
    if column.casefold().startswith("q"):
        parts = replaced(parts, r"^(\d)$", r"Q\1")
    return replaced(texts, r"\.0$", "") + " " + parts
