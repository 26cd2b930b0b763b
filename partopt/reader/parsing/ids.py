"""Matching area ids that have been through a spreadsheet."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property

import numpy as np
import pandas as pd

from partopt.numerics.arrays import Ints
from partopt.reader.choices import NeedsChoice, Offer, shown
from partopt.reader.parsing.cells import folded, tidy, unaccented

_WRAPPING = re.compile(r"""^(?:'|=?"(?=.*"$)|\d{3}[0-9A-Z]{4}US(?=\d))|(?<=\d)"$""")
_NUMBER = re.compile(r"0*(\d+)(?:[.,](\d*?)0*)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[,. '’]\d{3})+")
_SCIENTIFIC = re.compile(r"(\d)(?:[.,](\d+))?e\+(\d\d?)", re.IGNORECASE)
_QUALIFIER = re.compile(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]$")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def id_label(text: str) -> str:
    """An id as it is kept and shown."""
    label = tidy(text)
    return label[:-2] if label.endswith(".0") and label[:-2].isdecimal() else label


def id_key(text: str) -> str:
    """A key that is the same for 01001, 1001, 1001.0 and the Census Bureau's 0500000US01001."""
    plain = folded(_WRAPPING.sub("", text.strip()))
    if _SCIENTIFIC.fullmatch(plain) and not is_rounded(plain):
        plain = f"{Decimal(plain.replace(',', '.')):f}"
    if len(plain) < 40 and (number := _NUMBER.fullmatch(plain)):
        return f"{number[1]}.{number[2]}" if number[2] else number[1]
    return plain


def name_keys(text: str) -> set[str]:
    """Keys that match Saint-Rémy to SAINT REMY, and Brück to both Bruck and Brueck."""
    if not any(map(str.isalpha, text)):
        return set()
    if text.isascii() and text.isalnum():
        return {text.lower()}
    plain = folded(text).replace("&", "and")
    keys = set()
    for spelling in {plain, plain.translate(_UMLAUTS)}:
        kept = (c if unicodedata.category(c)[0] in "LMN" else " " for c in unaccented(spelling))
        # Beat 1-11 is not beat 11-1.
        keys.add(re.sub(r"(?<!\d) | (?!\d)", "", " ".join("".join(kept).split())))
    return keys


def bare_name(text: str) -> str:
    """A name without what follows it in brackets: Colne, for Colne (Vic.)."""
    return _QUALIFIER.sub("", text)


def is_rounded(text: str) -> bool:
    """Whether a spreadsheet has rounded digits away, as in 4.21E+10."""
    match = _SCIENTIFIC.fullmatch(text)
    return match is not None and len(match[2] or "") < int(match[3])


def refuse_rounded(texts: Iterable[str], where: str, choice: str) -> None:
    rounded = next(filter(is_rounded, texts), None)
    if rounded:
        raise NeedsChoice(
            f"Ids in {where} have been rounded by a spreadsheet, as in {shown(rounded)}, and the "
            "lost digits cannot be recovered. Export the data again with that column formatted "
            "as text.",
            Offer("Or match on another column", {choice: None}),
        )


def id_order(label: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts 2 before 10, and alike however the ids are padded."""
    parts = re.split(r"(\d+)", id_key(label))
    return [(len(part) if index % 2 else 0, part) for index, part in enumerate(parts)], label


class IdIndex:
    """Finds areas by id: by exact match first, then by a looser one if that is unambiguous."""

    def __init__(self, labels: Sequence[str], aliases: Mapping[str, int] | None = None) -> None:
        """`aliases` are extra names for areas. One that maps to −1 matches no area."""
        self._exact = {label: area for area, label in enumerate(labels)} | dict(aliases or {})
        self._loose = _unshared((id_key(label), area) for label, area in self._exact.items())

    @cached_property
    def _by_name(self) -> dict[str, int]:
        pairs = self._exact.items()
        return _unshared((key, area) for label, area in pairs for key in name_keys(label))

    @cached_property
    def _by_bare_name(self) -> dict[str, int]:
        pairs = self._exact.items()
        return _unshared((key, at) for label, at in pairs for key in name_keys(bare_name(label)))

    def find(self, text: str, *, respell: bool = True) -> int:
        """The area's row, or −1. With `respell`, accents and punctuation are ignored.

        So is an ending in brackets that only one side has.
        """
        label = id_label(text)
        if label in self._exact:
            return self._exact[label]
        if _GROUPED.fullmatch(label):
            found = self._loose.get(re.sub(r"\D", "", label), -1)
            if found >= 0:
                return found
        key = id_key(label)
        if key in self._loose or not respell:
            return self._loose.get(key, -1)
        for names, spelling in (
            (self._by_name, label),
            (self._by_bare_name, label),
            (self._by_name, bare_name(label)),
        ):
            if areas := {names[name] for name in name_keys(spelling) if name in names}:
                return areas.pop() if len(areas) == 1 else -1
        return -1

    def find_all(self, texts: pd.Series) -> Ints:
        codes, distinct = pd.factorize(texts)
        return np.asarray(np.array([self.find(text) for text in distinct], np.int64)[codes])


def _unshared(pairs: Iterable[tuple[str, int]]) -> dict[str, int]:
    """Each key's area, or −1 where several have that key."""
    areas: dict[str, int] = {}
    for key, area in pairs:
        areas[key] = area if areas.get(key, area) == area else -1
    return areas
