"""Matching area ids that have been through a spreadsheet."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np
import pandas as pd

from partopt.datasets.reader.cells import folded, tidy
from partopt.datasets.reader.choices import NeedsChoice, Offer, shown
from partopt.model.types import Ints

_WRAPPING = re.compile(r"""^(?:'|=?"(?=.*"$)|\d{3}[0-9A-Z]{4}US(?=\d))|(?<=\d)"$""")
_NUMBER = re.compile(r"0*(\d+)(?:[.,](\d*?)0*)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[,. '’]\d{3})+")
_SCIENTIFIC = re.compile(r"(\d)(?:[.,](\d+))?e\+(\d\d?)", re.IGNORECASE)


def id_label(text: str) -> str:
    """An id as it is kept and shown."""
    return re.sub(r"^(\d+)\.0$", r"\1", tidy(text))


def id_key(text: str) -> str:
    """What 01001, 1001, 1001.0 and the Census Bureau's 0500000US01001 have in common."""
    plain = folded(_WRAPPING.sub("", text.strip()))
    if _SCIENTIFIC.fullmatch(plain) and not is_ruined(plain):
        plain = f"{Decimal(plain.replace(',', '.')):f}"
    if len(plain) < 40 and (number := _NUMBER.fullmatch(plain)):
        return f"{number[1]}.{number[2]}" if number[2] else number[1]
    return plain


def is_ruined(text: str) -> bool:
    """Whether a spreadsheet has rounded digits away, as in 4.21E+10."""
    match = _SCIENTIFIC.fullmatch(text)
    return match is not None and len(match[2] or "") < int(match[3])


def refuse_ruined(texts: Iterable[str], where: str, choice: str) -> None:
    ruined = next(filter(is_ruined, texts), None)
    if ruined:
        raise NeedsChoice(
            f"Ids in {where} have been rounded by a spreadsheet, as in {shown(ruined)}, and the "
            "lost digits cannot be recovered. Export the data again with that column formatted "
            "as text.",
            Offer("Or match on another column", {choice: None}),
        )


def id_order(label: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts 2 before 10, and alike however the ids are padded."""
    parts = re.split(r"(\d+)", id_key(label))
    return [(len(part) if index % 2 else 0, part) for index, part in enumerate(parts)], label


class IdIndex:
    """Finds areas by id: exactly where it can, and loosely where that confuses no two areas."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._exact = {label: area for area, label in enumerate(labels)}
        keys = [id_key(label) for label in labels]
        uses = Counter(keys)
        self._loose = {key: area for area, key in enumerate(keys) if uses[key] == 1}

    def find(self, text: str) -> int:
        """The area's row, or −1."""
        label = id_label(text)
        if label in self._exact:
            return self._exact[label]
        if _GROUPED.fullmatch(label) and (digits := re.sub(r"\D", "", label)) in self._loose:
            return self._loose[digits]
        return self._loose.get(id_key(label), -1)

    def find_all(self, texts: pd.Series) -> Ints:
        codes, distinct = pd.factorize(texts)
        return np.asarray(np.array([self.find(text) for text in distinct], np.int64)[codes])
