"""Make column.csv again with the finite-volume program, and compare it with the stored one."""

import argparse
import csv
import sys
from pathlib import Path

from benchmarks.column.table import solved_again, stored_rows
from benchmarks.pages import ROOT


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.column", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks/out/column.csv")
    path = parser.parse_args().out
    stored = stored_rows()
    rows = [solved_again(row) for row in stored]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(stored[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    print(f"Wrote {path}. The largest differences from the stored table are:")
    for name in list(stored[0])[3:]:
        pairs = [(old[name], new[name]) for old, new in zip(stored, rows, strict=True) if old[name]]
        print(f"  {name:40} {max(abs(float(old) - float(new)) for old, new in pairs):.4f}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
