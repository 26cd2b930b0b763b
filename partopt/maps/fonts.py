"""Names in any script: fonts of this computer for what ours lacks, and right-to-left text."""

import re
import unicodedata
from contextlib import suppress
from functools import cache, lru_cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

FONT = "DejaVu Sans"  # comes with matplotlib, so a figure is the same on every computer
_LEFT_TO_RIGHT = "\u200e"
_RIGHTWARD = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"  # Hebrew, Arabic and their like
_RIGHT_TO_LEFT_RUN = re.compile(rf"[{_RIGHTWARD}](?:[\W\d{_RIGHTWARD}]*[{_RIGHTWARD}])?")


def in_reading_order(text: str) -> str:
    """Fence off right-to-left words, which would otherwise reverse the English around them."""
    return _RIGHT_TO_LEFT_RUN.sub(rf"{_LEFT_TO_RIGHT}\g<0>{_LEFT_TO_RIGHT}", text)


def families(text: str) -> list[str]:
    """The fonts that this text needs, in the order in which to try them."""
    needed = filter(None, map(_family_of, "" if text.isascii() else text))
    return [*dict.fromkeys([FONT, *needed]), "sans-serif"]


def missing_fonts(text: str) -> str:
    """A sentence on the scripts in this text that no installed font has; empty if there is none."""
    lacking = (letter for letter in set(text) if letter.isalpha() and not _family_of(letter))
    names = {unicodedata.name(letter, "some").split()[0] for letter in lacking}
    if not (scripts := sorted(name if name == "CJK" else name.title() for name in names)):
        return ""
    fonts = " and ".join(f"Noto Sans {script}" for script in scripts)
    return (
        f"No font is installed for {' or '.join(scripts)} letters, so they print as boxes in PNG "
        f"and PDF. Install one, such as {fonts}, and start PartOpt again."
    )


@lru_cache(maxsize=16384)
def _family_of(letter: str) -> str | None:
    if ord(letter) in _letters(font_manager.findfont(FONT)):
        return FONT
    return next((one.name for one in _installed() if ord(letter) in _letters(one.fname)), None)


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())


@cache
def _installed() -> list[font_manager.FontEntry]:
    """Plain sans-serif faces first. matplotlib's own list misses fonts added since it was made."""
    manager, paths = font_manager.fontManager, set(font_manager.findSystemFonts())
    for path in paths - {entry.fname for entry in manager.ttflist}:
        with suppress(OSError, RuntimeError, NotImplementedError):
            manager.addfont(path)
    # A last-resort font claims every letter, and draws a box for each.
    usable = [one for one in manager.ttflist if one.fname in paths and "Resort" not in one.name]
    upright = [one for one in usable if one.style == "normal"]
    return sorted(upright, key=lambda one: (one.weight != 400, "Sans" not in one.name, one.name))
