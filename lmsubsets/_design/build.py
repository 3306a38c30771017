"""The entry to the design layer."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .design import Design, NewRows, Rows, Term


class _Encoder:
    def __init__(self, spec: Any, names: Any, response: str) -> None:
        self.spec, self.names, self.response = spec, names, response

    def encode(self, new_data: Any, columns: Any, offset: Any = None) -> NewRows:
        if self.spec is None:
            frame = pd.DataFrame(new_data)
        else:
            frame = self.spec.get_model_matrix(new_data, na_action="ignore")[list(self.names)]
        return NewRows(frame.to_numpy(float)[:, list(columns)], None, frame.index)

    def formula(self, columns: Any) -> str:
        return f"{self.response} ~ " + (" + ".join(self.names[j] for j in columns) or "1")

    def frame(self, design: Design, columns: Any) -> pd.DataFrame:
        raise NotImplementedError


def build_design(
    formula: Any,
    data: Any,
    *,
    weights: Any = None,
    offset: Any = None,
    subset: Any = None,
    na_action: str = "omit",
    intercept: bool = True,
    contrasts: Any = None,
    family: str = "gaussian",
) -> Design:
    """The design for `(formula, data)` or `(X, y)`."""
    spec = None
    if isinstance(formula, str):
        import formulaic

        left, right = formulaic.model_matrix(formula, data)
        spec, supplied, response = right.model_spec, len(data), str(left.columns[0])
        intercept = "Intercept" in right.columns
        frame = pd.DataFrame(right).drop(columns="Intercept", errors="ignore")
        y, positions = left.to_numpy(float)[:, 0], data.index.get_indexer(frame.index)
        terms = tuple(
            Term(str(t), tuple(j - intercept for j in at), tuple(map(str, t.factors)))
            for t, at in spec.term_indices.items()
            if str(t) != "1"
        )
    else:
        frame = pd.DataFrame(formula)
        if not isinstance(formula, pd.DataFrame):
            frame.columns = [f"x{j + 1}" for j in range(frame.shape[1])]
        y, supplied, response = np.array(data, float), len(frame), "y"
        positions = np.arange(supplied)
        terms = tuple(Term(name, (j,), (name,)) for j, name in enumerate(frame.columns))
    w, o = (
        None if v is None else np.array(data[v] if isinstance(v, str) else v, float)[positions]
        for v in (weights, offset)
    )
    names = tuple(frame.columns)
    rows = Rows(frame.to_numpy(float, copy=True), y, w, o, frame.index, positions, supplied)
    encoder = _Encoder(spec, names, response)
    return Design(rows, names, terms, intercept, response, encoder, supplied - len(y))
