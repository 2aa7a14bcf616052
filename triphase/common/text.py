"""Text that an encoding cannot hold: names that are not UTF-8, and terminals that are not.

Python keeps each byte of a file name that it cannot decode as a lone surrogate, which no encoding
accepts.
"""

import codecs
import io
import re
import sys
import unicodedata

SURROGATES = re.compile("[\ud800-\udfff]+")
STAND_INS = {"±": "+/-", "°": " deg", "×": "x", "−": "-", "–": "-", "′": "'", "µ": "u", "μ": "u"}
HANDLER = "triphase.stand_in"


def readable(text: str) -> str:
    r"""The text with each byte that is not UTF-8 spelled out, as in b\xf6den.yaml."""
    return SURROGATES.sub(_spelled, text) if has_surrogates(text) else text


def has_surrogates(text: str) -> bool:
    """Whether UTF-8 cannot hold the text. Trying is a hundred times as fast as searching."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return True
    return False


def tolerate_any_output() -> None:
    """Make standard output and error print a stand-in for what their encoding lacks."""
    codecs.register_error(HANDLER, _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=HANDLER)


def _spelled(surrogates: re.Match[str]) -> str:
    try:
        return surrogates[0].encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeEncodeError:  # they do not stand for bytes
        return surrogates[0].encode(errors="backslashreplace").decode()


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, readable(error.object[error.start : error.end]))), error.end


def _in_ascii(character: str) -> str:
    plain = STAND_INS.get(character) or unicodedata.normalize("NFKC", character)
    return plain.encode("ascii", "backslashreplace").decode()
