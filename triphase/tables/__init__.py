"""The one reader of text tables, as loggers, spreadsheets and people save them."""

from triphase.tables.column import Column
from triphase.tables.layout import Table, read_table

__all__ = ["Column", "Table", "read_table"]
