"""The one reader of tables, as loggers, spreadsheets and people save them.

`layout` finds where the headings and the rows are. `Table` and `Column` then say what they hold.
"""

from triphase.readers.tables.column import Column
from triphase.readers.tables.layout import Options, read_table
from triphase.readers.tables.table import Table

__all__ = ["Column", "Options", "Table", "read_table"]
