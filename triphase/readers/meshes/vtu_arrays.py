"""The arrays of a VTK XML file: text or base64, inline or appended, plain or compressed.

meshio has no LZ4, and unpacks whatever a header announces.
"""

import base64
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from triphase.common.errors import InputError
from triphase.readers.meshes.files import read_bytes

APPENDED = re.compile(rb"(<AppendedData[^>]*>)\s*_")
NUMBER_TYPE = re.compile(r"U?Int(8|16|32|64)|Float(32|64)")


def _lz4(block: bytes, size: int) -> bytes:
    import lz4.block

    try:
        return bytes(lz4.block.decompress(block, uncompressed_size=size))
    except lz4.block.LZ4BlockError as error:
        raise ValueError(error) from None


# Each unpacks a block to no more than a given size.
UNPACKERS: dict[str, Callable[[bytes, int], bytes]] = {
    "vtkZLibDataCompressor": lambda block, size: zlib.decompressobj().decompress(block, size + 1),
    "vtkLZMADataCompressor": lambda block, size: lzma.LZMADecompressor().decompress(
        block, size + 1
    ),
    "vtkLZ4DataCompressor": _lz4,
}


class VtkFile:
    """`root` is the XML, less any appended data."""

    def __init__(self, path: Path) -> None:
        """Raises `InputError`."""
        self.path, self.xml, self.appended = path, read_bytes(path).lstrip(), b""
        if start := APPENDED.search(self.xml):
            self.appended, end, tail = self.xml[start.end() :].rpartition(b"</AppendedData>")
            self.xml = self.xml[: start.end(1)] + (end + tail if end else b"")
        if self.xml.startswith(b"# vtk DataFile"):
            raise self.error("is a legacy VTK file. Save it as an XML unstructured grid.")
        if b"<!ENTITY" in self.xml:
            raise self.error("defines XML entities, which are not read. Save it from ParaView.")
        try:
            self.root = ElementTree.fromstring(self.xml)
        except (ElementTree.ParseError, LookupError, ValueError) as error:
            line = getattr(error, "position", (None,))[0]
            message = f"is not a whole VTU file ({str(error).partition(':')[0]}). Save it again."
            raise InputError(message, path, line) from None
        self.is_big_endian = self.root.get("byte_order") == "BigEndian"
        self.compressor = self.root.get("compressor")

    def error(self, message: str, near: str = "") -> InputError:
        """An error about the file, at the line that holds the text `near`."""
        at = self.xml.find(near.encode()) if near else -1
        return InputError(message, self.path, 1 + self.xml.count(b"\n", 0, at) if at >= 0 else None)

    def array(self, tag: ElementTree.Element | None, name: str, count: int) -> NDArray[Any]:
        """The values of a DataArray, which must number `count`. Raises `InputError`."""
        if tag is None:
            raise self.error(f"has no array of {name}. Save it again.")
        try:
            kind = self._type(tag.get("type", ""))
            if tag.get("format", "ascii") == "ascii":
                values = np.array(_own_text(tag).split(), dtype=float)
            else:
                values = np.frombuffer(self._unpacked(tag, count * kind.itemsize), kind)
            if len(values) != count:
                raise ValueError("another length than was announced")
        except InputError:
            raise
        except (ValueError, OverflowError, zlib.error, lzma.LZMAError):
            message = f"its array of {name} does not hold the {count} numbers that it should"
            raise self.error(f"{message}. Save it again.", f'Name="{tag.get("Name")}"') from None
        return values

    def _type(self, name: str) -> np.dtype[Any]:
        if not NUMBER_TYPE.fullmatch(name):
            raise self.error(f"has an array of type '{name:.20}'. Save it as numbers.", f'"{name}"')
        return np.dtype(name.lower()).newbyteorder(">" if self.is_big_endian else "<")

    def _stored(self, tag: ElementTree.Element) -> bytes:
        """An array's header and data."""
        if tag.get("format") != "appended":
            return _from_base64(_own_text(tag).encode())
        start = int(tag.get("offset", ""))
        offsets = (int(each.get("offset", 0)) for each in self.root.iterfind(".//*[@offset]"))
        stored = self.appended[start : min((at for at in offsets if at > start), default=None)]
        is_raw = self.root.find("AppendedData[@encoding='raw']") is not None
        return stored if is_raw else _from_base64(stored)

    def _unpacked(self, tag: ElementTree.Element, size: int) -> bytes:
        stored, word = self._stored(tag), self._type(self.root.get("header_type", "UInt32"))
        if not size:
            return b""
        if not self.compressor:
            return stored[word.itemsize :][: int(np.frombuffer(stored, word, 1)[0])]
        if self.compressor not in UNPACKERS:
            message = f"is packed by {self.compressor:.40}. Save it with ZLib, LZ4, LZMA or none."
            raise self.error(message, "compressor")
        blocks, full, last = np.frombuffer(stored, word, 3).tolist()
        if min(blocks, full) < 1 or last < 0 or (blocks - 1) * full + (last or full) != size:
            raise ValueError("another size than was announced")
        at, pieces = (3 + blocks) * word.itemsize, []
        for k, length in enumerate(np.frombuffer(stored, word, 3 + blocks)[3:].tolist()):
            expected = min(full, size - k * full)
            pieces.append(UNPACKERS[self.compressor](stored[at : at + length], expected))
            at += length
        return b"".join(pieces)


def _own_text(tag: ElementTree.Element) -> str:
    """The text of a DataArray, without that of the InformationKeys inside it."""
    return " ".join([tag.text or "", *(child.tail or "" for child in tag)])


def _from_base64(text: bytes) -> bytes:
    """A header and its data may be encoded apart, each with its own padding."""
    pieces = b"".join(text.split()).split(b"=")
    return b"".join(base64.b64decode(piece + b"==") for piece in pieces if piece)
