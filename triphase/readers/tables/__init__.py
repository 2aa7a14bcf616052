"""The one reader of text tables, as loggers, spreadsheets and people save them."""

from triphase.readers.tables.column import Column
from triphase.readers.tables.layout import Table, read_table

__all__ = ["Column", "Table", "read_table"]
