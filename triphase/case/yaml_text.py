"""From the bytes of a YAML file to plain data and line numbers."""

import io
import re
import warnings
from itertools import pairwise
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode
from ruamel.yaml.resolver import VersionedResolver

from triphase.case.document import MAX_DEPTH, MAX_VALUES, Document, Keys, SourceLocation
from triphase.case.yaml_size import require_bounded
from triphase.common.errors import InputError
from triphase.readers.tables.decoding import tidied, wide_encoding

MAX_BYTES = 1_000_000
LONG_TEXT = 20_000  # characters
UNDECODED = "\ufffd"
INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
REAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
WORDS = {"null": None, "~": None, "true": True, "false": False}
# Kept as typed, even if they look like numbers.
TEXT_KEYS = ("title", "name", "extends", "file", "csv", "start_from", "sha256")


def read_yaml(path: Path) -> Document:
    """Read one file, without following `extends`."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)
    except FileNotFoundError:
        cure = "Check the path, or get a case to start from with `triphase examples`."
        raise InputError(f"there is no such file. {cure}", path) from None
    except OSError as error:
        raise InputError(f"cannot be read as a case file: {error.strerror}.", path) from None
    if len(raw) > MAX_BYTES:
        raise InputError("is over 1 MB, too large for a case. Is it the right file?", path)
    reader = _Reader(str(path))
    data = reader.parse(_decode(raw))
    if not isinstance(data, dict):
        cure = "A case is a map of keys such as `mesh:` and `stages:`; see `triphase examples`."
        raise InputError(f"holds no case. {cure}", path, 1)
    return Document(data, {**reader.marks, (): SourceLocation(str(path))})


def parse_value(text: str, origin: str) -> Any:
    """The value of a piece of YAML typed on the command line."""
    try:
        return _Reader(origin).parse(text)
    except InputError as error:
        raise InputError(error.message, origin) from None


def to_yaml(data: dict[str, Any]) -> str:
    """Plain data as YAML, with its keys in their order."""
    writer, text = YAML(typ="safe", pure=True), io.StringIO()
    writer.representer.sort_base_mapping_type_on_output = False
    writer.width = 100
    writer.dump(data, text)
    return text.getvalue()


def _decode(raw: bytes) -> str:
    """Bytes of a legacy code page become `UNDECODED`, which only comments may hold."""
    text = tidied(raw.decode(wide_encoding(raw) or "utf-8", errors="replace"))
    text = re.sub("[\u00a0\u202f\u3000]", " ", text)
    return re.sub(r"(?m)(?<![ \t])[ \t]+$", "", text)


class _Untyped(VersionedResolver):
    """Spares the parser from guessing types, which `_Reader` does."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        return self.DEFAULT_SCALAR_TAG


class _Reader:
    """Walks the parser's nodes by the YAML 1.2 core schema."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.marks: dict[Keys, SourceLocation] = {}
        self.count = 0

    def parse(self, text: str) -> Any:
        if run := re.search(rf"(?m)^[^#\n]*?[\[{{]{{{MAX_DEPTH}}}", text):  # slow to parse
            line = text.count("\n", 0, run.start()) + 1
            raise InputError("is nested too deeply. Check its brackets.", self.file, line)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                node = self.compose(text)
        except RecursionError:
            raise InputError("is nested too deeply. Check its brackets.", self.file) from None
        except InputError:
            raise
        except (YAMLError, AssertionError, ValueError) as error:
            raise self.syntax_error(error, text) from None
        return None if node is None else self.value(node, ())

    def compose(self, text: str) -> Any:
        """The parser written in Python has the last word on syntax, but is slow on a long text."""
        if len(text) > LONG_TEXT:
            try:
                require_bounded(YAML(typ="safe").parse(text), self.file)
                quick = YAML(typ="safe")
                quick.Resolver = _Untyped
                return quick.compose(text)
            except YAMLError as error:
                mark = getattr(error, "problem_mark", None)
                if mark and mark.index >= len(text):  # both parsers agree that it is cut short
                    raise
        if len(text) > LONG_TEXT or "*" in text:
            require_bounded(YAML(typ="safe", pure=True).parse(text), self.file)
        return YAML(typ="safe", pure=True).compose(text)

    def syntax_error(self, error: Exception, text: str) -> InputError:
        mark = getattr(error, "problem_mark", None)
        if mark is None:
            line = text.count("\n", 0, getattr(error, "position", 0)) + 1
            return InputError("is not YAML text. Save it as plain UTF-8.", self.file, line)
        problem = getattr(error, "problem", "")
        if "\t" in "".join(text.split("\n")[mark.line : mark.line + 1]):
            cure = "The line holds a tab: replace tabs with spaces."
        elif "`" in problem:
            cure = "Remove the ``` lines around the case."
        elif "another document" in problem:
            cure = "Keep one case in a file: remove the `---`."
        elif "flow" in (getattr(error, "context", None) or ""):
            opened = getattr(error, "context_mark", mark).line + 1
            cure = f"Check the commas, and that the bracket opened on line {opened} is closed."
        else:
            cure = (
                "Check the indentation here and on the line above, put a space after each "
                "key's colon, and quote any text that holds a colon."
            )
        return InputError(f"not valid YAML ({problem}). {cure}", self.file, mark.line + 1)

    def mark(self, node: Any) -> SourceLocation:
        return SourceLocation(self.file, node.start_mark.line + 1)

    def value(self, node: Any, keys: Keys) -> Any:
        self.count += 1
        if len(keys) > MAX_DEPTH or self.count > MAX_VALUES:
            message = "is too large or too deeply nested. Check for aliases that repeat themselves."
            raise self.mark(node).error(keys[:3], message)
        tag = str(node.tag if node.ctag.handle else node.ctag.suffix)  # `node.tag` is slow
        if not tag.startswith("tag:yaml.org,2002:") or "python" in tag:
            raise self.mark(node).error(keys, f"YAML tags are not read. Remove '{node.tag}'.")
        if isinstance(node, MappingNode):
            return self.mapping(node, keys)
        if isinstance(node, SequenceNode):
            return self.sequence(node, keys)
        text = self.text(node, keys)
        if node.style:
            return text
        if not text and keys:
            message = "has no value. Give one, delete the key, or write `null` to unset it."
            raise self.marks.get(keys, self.mark(node)).error(keys, message)
        if text.lower() in WORDS:
            return WORDS[text.lower()]
        if keys and keys[-1] in TEXT_KEYS:
            return text
        if INTEGER.fullmatch(text):
            return int(text)
        return float(text) if REAL.fullmatch(text) else text

    def text(self, node: Any, keys: Keys) -> str:
        if not isinstance(node, ScalarNode):
            raise self.mark(node).error(keys, "a key must be a plain word. Check the brackets.")
        if UNDECODED in node.value:
            message = f"'{node.value}' holds a character that is not UTF-8. Save the file as UTF-8."
            raise self.mark(node).error(keys, message)
        return str(node.value)

    def sequence(self, node: Any, keys: Keys) -> list[Any]:
        joints = [_digits_touch(a, b) for a, b in pairwise(node.value)]
        if any(joints) and not all(joints):
            raise self.decimal_comma(node, keys)
        items = []
        for index, item in enumerate(node.value):
            self.marks[(*keys, str(index))] = self.mark(item)
            items.append(self.value(item, (*keys, str(index))))
        return items

    def mapping(self, node: Any, keys: Keys) -> dict[str, Any]:
        for (_, before), (key, _) in pairwise(node.value):
            if _digits_touch(before, key):
                raise self.decimal_comma(key, keys)
        data: dict[str, Any] = {}
        lines: dict[str, int | None] = {}
        for key, item in sorted(node.value, key=lambda pair: pair[0].value != "<<"):
            name, mark = self.text(key, keys), self.mark(key)
            if name in lines:
                message = f"duplicate key, first given on line {lines[name]}. Keep one of them."
                raise mark.error((*keys, name), message)
            lines[name] = mark.line
            if name == "<<":
                data.update(self.merged(item, keys))
            else:
                self.marks[(*keys, name)] = mark
                data[name] = self.value(item, (*keys, name))
        return data

    def merged(self, node: Any, keys: Keys) -> dict[str, Any]:
        """The keys that `<<` brings in. They are marked at the map that takes them."""
        value = self.value(node, (*keys, "<<"))
        maps = value if isinstance(value, list) else [value]
        if not all(isinstance(item, dict) for item in maps):
            raise self.mark(node).error(keys, "`<<` takes the alias of a map, such as `*clay`.")
        return {key: entry for item in reversed(maps) for key, entry in item.items()}

    def decimal_comma(self, node: Any, keys: Keys) -> InputError:
        return self.mark(node).error(
            keys,
            "a comma between two digits looks like a decimal comma. Write decimals with a point "
            "(0.5), thousands with no separator, and a space after each comma between items.",
        )


def _digits_touch(before: Any, after: Any) -> bool:
    """True for two items written like `0,5`."""
    return bool(
        isinstance(before, ScalarNode)
        and isinstance(after, ScalarNode)
        and after.start_mark.index == before.end_mark.index + 1
        and before.value[-1:].isdigit()
        and after.value[:1].isdigit()
    )
