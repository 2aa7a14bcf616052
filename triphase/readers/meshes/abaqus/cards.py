"""The syntax of an Abaqus file: keyword lines, their parameters and data, and included files."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from triphase.common.errors import InputError
from triphase.readers.meshes.files import as_text, read_bytes

# Keywords that make or move nodes and cells in ways that are not read.
GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "import")
# The keywords that bear on the mesh, and their parameters. Those with `=` take a value.
PARAMETERS: dict[str, tuple[str, ...]] = {
    "node": ("nset=", "system=", "input="),
    "element": ("type=", "elset=", "input="),
    "nset": ("nset=", "elset=", "instance=", "input=", "generate", "internal", "unsorted"),
    "elset": ("elset=", "instance=", "input=", "generate", "internal", "unsorted"),
    "surface": ("name=", "type=", "combine=", "crop", "internal"),
    "solidsection": ("elset=",),
    "part": ("name=",),
    "instance": ("name=", "part=", "library="),
    "include": ("input=",),
    **dict.fromkeys(("endpart", "endinstance", "system", "tie", *GENERATORS), ()),
}
LISTED_IN_FULL = ("nset", "elset")  # where a misspelt `generate` would change the set
MAX_INCLUDES, MAX_NESTING = 1000, 10
MAX_REPEATED_BYTES = 5_000_000  # of files that are included more than once
FIELD = re.compile(r'((?:"[^"]*"|[^,])*+),')
Row = tuple[Path, int, list[str]]


@dataclass
class Card:
    """A keyword line, spelt in full and in lower case, and the rows of data under it."""

    keyword: str
    options: dict[str, str]
    path: Path
    line: int
    rows: list[Row] = field(default_factory=list)
    row_in_hand: Row | None = None

    def error(self, message: str) -> InputError:
        """An error at the row being read, or else at the keyword."""
        path, line, _ = self.row_in_hand or (self.path, self.line, [])
        return InputError(message, path, line)

    def required(self, parameter: str) -> str:
        """The value of a parameter. Raises `InputError` if it has none."""
        if not self.options.get(parameter):
            raise self.error(f"*{self.keyword} lacks its parameter `{parameter}=`. Add it.")
        return self.options[parameter]

    def data(self) -> Iterator[list[str]]:
        """The rows, keeping track of the line."""
        for row in self.rows:
            self.row_in_hand = row
            yield row[2]
        self.row_in_hand = None

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Turns a value that cannot be read into an `InputError` at its line."""
        try:
            yield
        except InputError:
            raise
        except (ValueError, IndexError, OverflowError):
            text = ", ".join(self.row_in_hand[2]) if self.row_in_hand else ""
            if re.search(r"<\w+>", text):
                cure = "Import the file into Abaqus/CAE and write it again."
                raise self.error(f"values set by *Parameter are not read. {cure}") from None
            fault = f"'{text:.60}' cannot be read as part of *{self.keyword}"
            raise self.error(f"{fault}. Correct it.") from None


def real(text: str) -> float:
    """A number as Fortran reads it: `1.5D3`, or a blank for zero."""
    return float(text.lower().replace("d", "e") or 0)


def read_cards(path: Path) -> list[Card]:
    """The cards that bear on the mesh, with included files in place. Raises `InputError`."""
    deck = _Deck()
    deck.read((path,))
    return deck.cards


class _Deck:
    """Gathers cards. Data may run on into an included file, and out of it again."""

    def __init__(self) -> None:
        self.cards: list[Card] = []
        self.open_card: Card | None = None
        self.included: list[Path] = []
        self.repeated_bytes = 0

    def read(self, chain: tuple[Path, ...]) -> None:
        """Read the last file of `chain`, in which each file includes the next."""
        path = chain[-1]
        for line, keyword, fields in _statements(as_text(read_bytes(path), path), path):
            if keyword is None:
                if self.open_card:
                    self.open_card.rows.append((path, line, fields))
            elif keyword not in PARAMETERS:
                self.open_card = None
            else:
                card = Card(keyword, {}, path, line)
                card.options = _options(card, fields)
                if keyword != "include":
                    self.cards.append(card)
                    self.open_card = card
                if keyword == "include" or "input" in card.options:
                    self.include(card, chain)

    def include(self, card: Card, chain: tuple[Path, ...]) -> None:
        path = _located(card, chain)
        if any(path.samefile(earlier) for earlier in chain):
            raise card.error("includes files in a circle. Remove one *Include.")
        if path.resolve() in self.included:
            self.repeated_bytes += path.stat().st_size
        self.included.append(path.resolve())
        too_many = len(self.included) > MAX_INCLUDES or len(chain) > MAX_NESTING
        if too_many or self.repeated_bytes > MAX_REPEATED_BYTES:
            raise card.error("includes too many files, or one too often. Write it as one file.")
        self.read((*chain, path))


def _statements(text: str, path: Path) -> Iterator[tuple[int, str | None, list[str]]]:
    """(line, keyword, parameters) for a keyword and its continuations; no keyword for data."""
    pending: tuple[int, str, list[str]] | None = None
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if line.startswith("**") or not any(fields := _fields(line)):
            continue
        if pending and _is_parameter(fields[0], pending[1]):
            pending[2].extend(fields)
        else:
            if pending:  # many programs end a keyword line with a comma that continues nothing
                yield pending
                pending = None
            if not fields[0].startswith("*"):
                yield number, None, fields
                continue
            pending = number, _keyword(fields[0][1:], path, number), fields[1:]
        if not line.endswith(","):
            yield pending
            pending = None
    if pending:
        yield pending


def _fields(line: str) -> list[str]:
    line = line.rstrip(", \t")
    if '"' not in line:
        return [each.strip() for each in line.split(",")]
    return [each.replace('"', "").strip() for each in FIELD.findall(line + ",")]


def _squeezed(word: str) -> str:
    """Abaqus ignores blanks and letter case in keywords and the names of parameters."""
    return "".join(word.lower().split())


def _keyword(written: str, path: Path, line: int) -> str:
    word = _squeezed(written)
    if word in PARAMETERS or not word:
        return word
    meant = [keyword for keyword in PARAMETERS if keyword.startswith(word)]
    if len(meant) > 1:
        raise InputError(f"*{written} may be *{' or *'.join(meant)}. Spell it out.", path, line)
    return meant[0] if meant else word


def _meanings(text: str, keyword: str) -> list[str]:
    """The parameters of a keyword that `name` or `name=value` may stand for."""
    name, sign, _ = text.partition("=")
    word = _squeezed(name)
    known = [each for each in PARAMETERS.get(keyword, ()) if word and each.startswith(word)]
    fitting = [each for each in known if each.endswith("=") == bool(sign)]
    return [each.rstrip("=") for each in fitting or (known if sign else ())]


def _is_parameter(text: str, keyword: str) -> bool:
    return not text.startswith("*") and ("=" in text or bool(_meanings(text, keyword)))


def _options(card: Card, fields: list[str]) -> dict[str, str]:
    options = {}
    for text in filter(None, fields):
        meant = _meanings(text, card.keyword)
        if len(meant) > 1:
            raise card.error(f"'{text:.60}' may be `{'` or `'.join(meant)}`. Spell it out.")
        if meant:
            options[meant[0]] = text.partition("=")[2].strip()
        elif card.keyword in LISTED_IN_FULL:
            known = ", ".join(PARAMETERS[card.keyword])
            raise card.error(f"'{text:.60}' is no parameter of *{card.keyword}. Use: {known}.")
    return options


def _located(card: Card, chain: tuple[Path, ...]) -> Path:
    """An included file: beside the main file, as Abaqus has it, or beside the one that names it.

    A deck from another computer may give an absolute path there, or the wrong letter case.
    """
    written = card.required("input")
    foreign = PureWindowsPath(written)
    names = [written.replace("\\", "/"), *([foreign.name] if foreign.anchor else [])]
    for path in (file.parent / name for name in names for file in (chain[0], chain[-1])):
        with suppress(OSError, ValueError):
            if path.is_file():
                return path
            alike = [f for f in path.parent.iterdir() if f.name.lower() == path.name.lower()]
            if len(alike) == 1 and alike[0].is_file():
                return alike[0]
    raise card.error(f"includes '{written:.200}', which is missing. Put it beside {chain[0].name}.")
