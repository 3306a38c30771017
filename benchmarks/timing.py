"""What the benchmarks share: a timer, and a way to run R on the same arrays."""

from __future__ import annotations

import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

# R's side mirrors `best_time`. `arrays` holds what Python passed, and `report` hands back a list.
_R_PRELUDE = """
read_array <- function(path, shape) {
  values <- readBin(path, "double", prod(shape))
  if (length(shape) > 1) matrix(values, shape[1]) else values
}
best_time <- function(call, budget = 1, most = 20) {
  times <- c()
  while (length(times) < most && sum(times) < budget) {
    start <- Sys.time()
    value <- call()
    times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
  }
  list(seconds = min(times), value = value)
}
report <- function(...) jsonlite::write_json(list(...), "out.json", digits = NA, auto_unbox = TRUE)
arrays <- list()
"""


def best_time(call: Callable[[], Any], budget: float = 1.0, most: int = 20) -> tuple[float, Any]:
    """The least wall time of up to `most` calls within about `budget` seconds, and the value."""
    times: list[float] = []
    while len(times) < most and sum(times) < budget:
        start = time.perf_counter()
        value = call()
        times.append(time.perf_counter() - start)
    return min(times), value


def run_r(code: str, timeout: float | None = None, **arrays: np.ndarray) -> dict[str, Any] | None:
    """What R code passes to `report(...)`, or None if it is still running after `timeout` s."""
    with tempfile.TemporaryDirectory() as folder:
        lines = [_R_PRELUDE]
        for name, array in arrays.items():
            Path(folder, name).write_bytes(np.asarray(array, dtype=float).tobytes(order="F"))
            shape = ", ".join(map(str, np.shape(array)))
            lines.append(f'arrays${name} <- read_array("{name}", c({shape}))')
        Path(folder, "run.R").write_text("\n".join([*lines, code]))
        try:
            done = subprocess.run(
                ["Rscript", "run.R"], cwd=folder, timeout=timeout, capture_output=True, text=True
            )
        except subprocess.TimeoutExpired:
            return None
        if done.returncode:
            raise RuntimeError(f"R failed:\n{done.stderr}")
        return json.loads(Path(folder, "out.json").read_text())
