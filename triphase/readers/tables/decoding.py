"""From the bytes of a data file to its text."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from triphase.common.errors import InputError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY = ("cp1252", "cp932", "cp1250", "cp1251", "gbk", "cp949", "mac_roman", "cp850")
MAX_BYTES = 50_000_000
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_bytes(path: Path) -> bytes:
    """The content of a file. Raises `InputError`."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.", path) from None
    if len(raw) > MAX_BYTES:
        raise InputError("is over 50 MB, too large for a table. Thin it out.", path)
    return raw


def readings(raw: bytes, path: Path, encoding: str | None = None) -> Iterator[str]:
    """The text, or for a legacy code page each text that it may be, the likeliest first."""
    if raw.startswith(WORKBOOKS):
        raise InputError("is a workbook or an archive, not text. Save it as CSV.", path)
    known = encoding or wide_encoding(raw)
    if known is None and raw.decode("utf-8", "ignore").encode() == raw:
        known = "utf-8"
    if known:
        try:
            yield tidied(raw.decode(known))
        except (UnicodeError, LookupError):
            raise InputError(f"is not text in {known}. Save it as UTF-8.", path) from None
        return
    japanese = re.search("[\u3041-\u30ff\u4e00-\u9fff]{2}", raw.decode("cp932", "ignore"))
    for name in dict.fromkeys(("cp932", *LEGACY) if japanese else LEGACY):
        try:
            yield tidied(raw.decode(name))
        except UnicodeError:
            continue


def wide_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the zero bytes show it."""
    if marked := next((name for mark, name in MARKS if raw.startswith(mark)), None):
        return marked
    even, odd = raw[:2000:2].count(0), raw[1:2000:2].count(0)
    if abs(odd - even) > len(raw[:2000]) / 8 or b"\0" in raw[:2]:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def tidied(text: str) -> str:
    """With plain line ends, and no invisible characters."""
    text = text.rstrip("\x1a\0").replace("\r\n", "\n")
    if "\r" in text:
        text = re.sub(r"\r*\n|\r", "\n", text)
    return text.replace("\u200b", "").replace("\ufeff", "")
