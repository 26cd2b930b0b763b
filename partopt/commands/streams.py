"""Output that survives any encoding, such as cp1252 when it is redirected on Windows."""

import codecs
import io
import re
import sys
import unicodedata

_HANDLER = "partopt-spell-out"
_SIGNS = {"λ": "lambda", "×": "x", "·": "-", "≤": "<=", "≥": ">=", "±": "+/-", "→": "->"}
_SIGNS |= dict.fromkeys("–—−", "-") | dict.fromkeys("‘’", "'") | dict.fromkeys("“”", '"')
_LETTER = re.compile(r"(?:GREEK|LATIN) (SMALL|CAPITAL) LETTER (\w+)(?: WITH .+)?")


def _spelt_out(character: str) -> str:
    """ρ as rho and Ł as L. What has no such spelling is escaped, so that nothing is lost."""
    if character in _SIGNS:
        return _SIGNS[character]
    if letter := _LETTER.fullmatch(unicodedata.name(character, "")):
        return letter[2].lower() if letter[1] == "SMALL" else letter[2].title()
    plain = unicodedata.normalize("NFKC", character)
    return plain if plain.isascii() else character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelt_out, error.object[error.start : error.end])), error.end


def spell_out_unencodable() -> None:
    """The streams keep their encoding, which is what the program that reads them expects."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)
