"""The data and the calls behind the files in `streaming/stored/`, which are never written again.

With a release on the path, `python tests/stored_cases.py VERSION` adds the files of its format.
"""

import dataclasses
import io
import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import lmsubsets as lms

FOLDER = Path(__file__).parent / "streaming" / "stored"
STORED_ROWS = 120
SCOPE = {"knots": np.array([4.0, 6.0]), "power": 2, "kept": ["u", "w"]}
CASES = {
    "factors": ("y ~ g * x + size + flag + factor(k) + h:z - gappy", {}),
    "weights": (
        "log(y) ~ x + g + offset(z / 9)",
        {"weights": "w", "offset": "gappy", "subset": "z > 1.5", "intercept": False},
    ),
    "transforms": (
        "y ~ poly(x, 2, raw=TRUE) + ns(z, knots=knots, Boundary.knots=c(0, 10)) + I(-(x + z)^power)"
        " + bs(w, knots=1, Boundary.knots=c(-1, 3)) + scale(gappy, center=1, scale=2)"
        " + cut(x, c(-Inf, 4, 6, Inf)) + np.sqrt(z) + I(h %in% kept & !flag) + pmin(x, z)",
        {},
    ),
    "contrasts": (
        "y ~ C(g, contr.sum) + C(h, Treatment('v')) + size + factor(k)",
        {"contrasts": {"size": "contr.helmert", "factor(k)": np.array([[1.0], [0], [-1], [2]])}},
    ),
    "arrays": ("y ~ M + cbind(x, z)[, 2] + as.integer(w * 3) + ifelse(flag, x, 0) + z.abs():x", {}),
}


def table(case, rows=slice(None)):
    """Sorted by `g`, whose first level is not among the stored rows."""
    frame = pd.read_csv(FOLDER / "rows.csv")[rows]
    frame = frame.assign(size=pd.Categorical(frame["size"], list("SML"), ordered=True))
    if case != "arrays":
        return frame
    return {name: frame[name].to_numpy() for name in frame} | {"M": frame[["w", "k"]].to_numpy()}


def call(function, case, data):
    """The case's call, made where its formula finds the variables in `SCOPE`."""
    formula, options = CASES[case]
    names = {"function": function, "formula": formula, "data": data, "options": options}
    return eval("function(formula, data, **options)", SCOPE | names)


def accumulated(case):
    chunks = [table(case, slice(start, start + 40)) for start in range(0, STORED_ROWS, 40)]
    return call(lms.accumulate, case, chunks)


def layout(thing):
    """What a pickle relies on in a class: the names of its fields."""
    return [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else None


def names_in_pickles(pickles):
    """All of the package that a pickle can name, whatever its formula."""
    from lmsubsets._formulas import adapter, bases, factors, operators, python_calls, vocabulary

    found = {}

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            thing = super().find_class(module, name)
            if module.startswith("lmsubsets"):
                found[f"{module}:{name}"] = layout(thing)
            return thing

    builtins = [each.function for each in vocabulary.FUNCTIONS.values() if each.kind == "rowwise"]
    calls = [getattr(python_calls, name) for name in ("member", "call_value", "as_list")]
    others = [operators.INFIX, adapter._Transform, bases.Recurrence, factors.AsNumeric]
    for each in [*pickles, pickle.dumps([builtins, calls, others])]:
        Recorder(io.BytesIO(each)).load()
    return dict(sorted(found.items()))


if __name__ == "__main__":
    if (version := sys.argv[1]) == "0":
        pickles = {case: pickle.dumps(accumulated(case), protocol=4) for case in CASES}
        for case, content in pickles.items():
            (FOLDER / f"v0-{case}.pickle").write_bytes(content)
        names = names_in_pickles(pickles.values())
        (FOLDER / "v0-names.json").write_text(json.dumps(names, indent=1) + "\n")
    else:
        for case in CASES:
            accumulated(case).save(FOLDER / f"v{version}-{case}.npz")
