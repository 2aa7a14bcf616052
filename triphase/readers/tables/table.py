"""A table that has been found in a file, and how its columns and rows are chosen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from triphase.common.errors import InputError
from triphase.readers.tables.column import Column
from triphase.readers.tables.headings import Heading, key, keys_of, keys_wanted, position, spoken

LISTED = 5  # lines that an account names


@dataclass(frozen=True)
class Table:
    """The rows of readings, by column.

    Attributes:
        header_line: that of the headings, or of the first row if there are none.
        preamble: the text above them; of an AGS4 group, its name.
        notes: the words of each line among or under the rows that is no reading, by its number.
        has_headings: if false, the columns are named by their numbers.
    """

    path: Path
    header_line: int
    columns: list[Column]
    preamble: str = ""
    notes: Mapping[int, str] = field(default_factory=dict)
    has_headings: bool = True

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def has(self, name: Heading) -> bool:
        """Whether any column is headed `name`."""
        return bool(self._matches(name))

    def column(self, name: Heading) -> Column:
        """The column headed `name`, in any letter case and with or without its unit.

        A number that heads no column counts them from 1.
        """
        found = self._matches(name)
        if len(found) != 1:
            shown = found or range(len(self.columns))
            listed = ", ".join(f"{k + 1}: {self.columns[k].name}" for k in shown)
            message = f"has {len(found) or 'no'} columns headed {spoken(name)} ({listed:.400})."
            raise self.error(f"{message} Say which to use, by its heading or its number.")
        return self.columns[found[0]]

    def error(self, message: str) -> InputError:
        """An error about the whole table."""
        return InputError(message, self.path, self.header_line)

    def part(self, rows: Sequence[int]) -> "Table":
        """The table of these rows alone."""
        return replace(self, columns=[column.part(rows) for column in self.columns])

    def layout(self) -> str:
        """In words: where the table is in its file, and what was skipped."""
        said = f"headings on line {self.header_line}" if self.has_headings else "no headings"
        if above := sum(bool(line.strip()) for line in self.preamble.split("\n")):
            said += f", under {counted(above, 'line')} of titles"
        if self.notes:
            lines = ", ".join(map(str, [*self.notes][:LISTED])) + ", ..." * (
                len(self.notes) > LISTED
            )
            said += f"; {counted(len(self.notes), 'row')} of notes or totals skipped (line {lines})"
        return said

    def _matches(self, name: Heading) -> list[int]:
        """The columns that match best: by the whole heading, less its unit, or by a part of it."""
        wanted, columns = keys_wanted(name), list(enumerate(self.columns))
        exact = [k for k, c in columns if len(wanted) == 1 and key(c.name) in wanted]
        whole = [k for k, c in columns if keys_of(c.name) & wanted]
        partly = [k for k, c in columns if any(keys_of(alias) & wanted for alias in c.aliases)]
        # A heading may be repeated over its flags, which have a further row of heading.
        plain = [k for k in partly if self.columns[k].name == min(self._names(partly), key=len)]
        flagged = len(partly) > 1 and all(
            each.startswith(self.columns[plain[0]].name) for each in self._names(partly)
        )
        index = position(name)
        numbered = [index] if index is not None and index < len(columns) else []
        return exact or whole or (plain if flagged else partly) or numbered

    def _names(self, indices: Sequence[int]) -> list[str]:
        return [self.columns[k].name for k in indices]


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "12 rows"."""
    return f"{count} {noun}{'s' * (count != 1)}"
