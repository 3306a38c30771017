"""`read_table` against `pandas.read_csv`, which is told the separator and the marks.

    python benchmarks/reading.py [--quick]

Both read the same file of 200,000 rows, and must give the same table.
"""

from __future__ import annotations

import argparse
import csv
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_time

import lmsubsets as lms


def files(rows: int) -> dict[str, tuple[str, dict[str, object]]]:
    """Each file's text, and what pandas must be told."""
    rng = np.random.default_rng(0)
    numbers = pd.DataFrame(rng.normal(size=(rows, 10)).round(6)).add_prefix("x")
    mixed = numbers.iloc[:, :5].assign(
        n=rng.integers(0, 1000, rows), group=rng.choice(["north", "south, east", "west"], rows)
    )
    marked = numbers.copy()
    marked.iloc[-rows // 10, 3] = np.nan
    named = mixed.set_axis([f"case {row}" for row in range(rows)])
    counts = pd.DataFrame(rng.integers(0, 100, (rows, 4))).add_prefix("n")
    european = {"sep": ";", "decimal": ","}
    return {
        "10 columns of numbers": (numbers.to_csv(index=False), {}),
        "the same, with one late ?": (marked.to_csv(index=False, na_rep="?"), {"na_values": "?"}),
        "the same, between spaces": (numbers.to_csv(index=False, sep=" "), {"sep": r"\s+"}),
        "4 columns of small counts": (counts.to_csv(index=False), {}),
        "semicolons and decimal commas": (mixed.to_csv(index=False, **european), european),
        "R's quotes and row names": (named.to_csv(quoting=csv.QUOTE_NONNUMERIC), {"index_col": 0}),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="20,000 rows")
    rows = 20_000 if parser.parse_args().quick else 200_000
    print(f"{'File':32}{'read_table':>12}{'pandas':>10}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.txt")
        for name, (text, told) in files(rows).items():
            path.write_text(text)
            ours, table = best_time(partial(lms.read_table, path))
            theirs, expected = best_time(partial(pd.read_csv, path, **told))
            pd.testing.assert_frame_equal(table, expected)
            print(f"{name:32}{ours:11.3f}s{theirs:9.3f}s{ours / theirs:8.2f}")


if __name__ == "__main__":
    main()
