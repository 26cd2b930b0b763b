"""Cells as text, whatever they were stored as, and names compared as people mean them."""

import datetime as dt
import re
import unicodedata
import uuid
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from partopt.numerics.arrays import Bools
from partopt.reader.choices import NeedsChoice, choose, listed, shown
from partopt.reader.parsing.vocabulary import any_of

TEXT = "string[pyarrow]"
_INVISIBLE = "\ufeff\u200b\u200e\u200f\x00\x1a"
_BLANKS = " \t\r\n\u00a0\u202f\u2009\u3000" + _INVISIBLE
_UNSEEN = re.compile(rf"[{_INVISIBLE}\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ud800-\udfff]")
_TOTAL = (
    rf"(?i)(grand |sub-?|sub )?{any_of('total')}\b.*|.* (total|gesamt|insgesamt)"
    rf"|{any_of('everything')}"
)
# Letters that Unicode does not decompose into a plain letter and an accent.
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"})


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return ""
        text = (
            str(int(value))
            if float(value).is_integer() and abs(float(value)) < 1e16
            else str(value)
        )
        # A stored number is never ambiguous, so it must not look like 1.234 thousands.
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, dt.date):
        return value.isoformat()[:10]
    return _bytes_text(value) if isinstance(value, bytes) else cell_text(str(value))


def _bytes_text(value: bytes) -> str:
    """Some programs store text as plain bytes, and pad it. Other bytes are spelled out."""
    may_be_uuid = len(value) == 16
    for encoding in ["utf-8"] if may_be_uuid else ["utf-8", "cp1252"]:
        with suppress(UnicodeError):
            if "".join((text := value.rstrip(b"\0").decode(encoding)).split()).isprintable():
                return text
    return str(uuid.UUID(bytes=value)) if may_be_uuid else value.hex()


def column_text(column: pd.Series) -> pd.Series:
    """A column of any type as trimmed text, with "" where it is empty."""
    if pd.api.types.is_datetime64_any_dtype(column):
        column = column.dt.tz_localize(None).dt.normalize()
    if column.dtype == object:
        return trimmed(column.map(cell_text).astype(TEXT))
    codes, values = pd.factorize(column)
    texts = pd.Series([*map(cell_text, values.to_numpy(object)), ""], dtype=TEXT)
    return trimmed(texts).take(codes).set_axis(column.index)


def trimmed(column: pd.Series) -> pd.Series:
    return column.str.strip(_BLANKS)


def tidy(text: str) -> str:
    if text.isascii() and text.isalnum():  # as most ids are
        return text
    return " ".join(unicodedata.normalize("NFC", _UNSEEN.sub("", text)).split())


def folded(text: str) -> str:
    return tidy(text).casefold()


def unaccented(text: str) -> str:
    """The text in lower case, without accents."""
    if text.isascii():
        return text.lower()
    parted = unicodedata.normalize("NFKD", text).casefold()
    return re.sub("[\u0300-\u036f]", "", parted).translate(_PLAIN_LETTERS)


@lru_cache(maxsize=8192)
def words(name: str) -> str:
    """A column's name as plain lower-case words: "AñoHecho_2" gives "ano hecho 2"."""
    spaced = re.sub(r"((?<=[a-zà-ÿ]{2})|(?<=[a-z][A-Z][a-z]))(?=[A-Z][a-z]|ID$)", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", unaccented(spaced)))


def matching(column: pd.Series, pattern: str) -> Bools:
    """Which cells match in full. Arrow's engine takes linear time, and its digits are ASCII."""
    found = pc.match_substring_regex(pa.array(column, pa.large_string()), f"^(?s:{pattern})$")
    return np.array(found, bool)


def replaced(column: pd.Series, pattern: str, replacement: str) -> pd.Series:
    texts = pc.replace_substring_regex(pa.array(column, pa.large_string()), pattern, replacement)
    return pd.Series(pd.array(texts, dtype=TEXT), column.index)


def is_total(column: pd.Series) -> Bools:
    return matching(column, _TOTAL)


def column_names(header: Iterable[Any]) -> list[str]:
    """Tidy names, none blank and no two alike."""
    names: list[str] = []
    taken = set()
    for position, cell in enumerate(header, start=1):
        name = stem = tidy(cell_text(cell)) or f"column {position}"
        copy = 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem} ({copy})"
        taken.add(name.casefold())
        names.append(name)
    return names


def find_name(wanted: str, names: Sequence[str]) -> str | None:
    exact = next((name for name in names if folded(name) == folded(wanted)), None)
    loose = [name for name in names if unaccented(tidy(name)) == unaccented(tidy(wanted))]
    return exact or (loose[0] if len(loose) == 1 else None)


def named(wanted: str, names: Sequence[str], choice: str, where: str, kind: str = "column") -> str:
    """The name that the user means, whatever its letter case and spacing."""
    found = find_name(wanted, names)
    if found is None:
        raise NeedsChoice(
            f"There is no {kind} {shown(wanted)} in {where}, only {listed(names, 20)}.",
            *choose(choice, f"Choose another {kind}", names),
        )
    return found
