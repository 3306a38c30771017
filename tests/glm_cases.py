"""R's fits of every family, with every kind of weight."""

import json
from pathlib import Path

import numpy as np
import pytest

import lmsubsets as lms

_LINES = (Path(__file__).parent / "glm" / "reference" / "glm.jsonl").read_text().splitlines()
CASES = [json.loads(line) for line in _LINES]


def each(cases=CASES):
    ids = [f"{c['family']}-{c['formula'].split(' ~')[0]}-{c['weights']}" for c in cases]
    return pytest.mark.parametrize("case", cases, ids=ids)


def cars():
    i = np.arange(1, 33)
    weights = {"fractional": 0.35 + (i % 5) * 0.4, "frequency": 1 + i % 3, "zero": i % 4}
    return lms.datasets.load_mtcars().assign(**weights)


def fit_of(case):
    weights = None if case["weights"] == "none" else case["weights"]
    return lms.glm(case["formula"], cars(), family=case["family"], weights=weights)


def close(ours, theirs, rtol=2e-6):
    np.testing.assert_allclose(np.array(ours, float), np.array(theirs, float), rtol, atol=1e-8)
