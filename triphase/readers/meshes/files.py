"""The bytes and the text of a mesh file."""

from pathlib import Path

from triphase.common.errors import InputError
from triphase.readers.tables.decoding import readings

MAX_BYTES = 1_000_000_000
ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")


def read_bytes(path: Path) -> bytes:
    """The content of a file. Raises `InputError`."""
    try:
        size = path.stat().st_size
        if size > MAX_BYTES:
            message = "is over 1 GB, far more than can be solved. Use a coarser mesh."
            raise InputError(message, path)
        with path.open("rb") as stream:
            raw = stream.read(size)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.", path) from None
    if raw.startswith(ARCHIVES):
        raise InputError("is an archive, not a mesh. Unpack it.", path)
    return raw


def as_text(raw: bytes, path: Path) -> str:
    """The bytes of a file in their likeliest encoding, with plain line ends."""
    return next(readings(raw, path))
