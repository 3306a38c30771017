import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def data():
    """Sorted so that the first level of `g` comes last, and the early chunks have only one."""
    rng, n = np.random.default_rng(0), 300
    frame = pd.DataFrame(
        {
            "x": rng.normal(5, 2, n),
            "z": rng.uniform(1, 9, n),
            "noise": rng.normal(size=n),
            "k": rng.integers(2, 12, n) // 3 * 5,
            "g": np.repeat(["red", "Green", "blue"], n // 3),
            "h": rng.choice(["u", "v"], n),
            "flag": rng.random(n) < 0.4,
            "size": pd.Categorical(rng.choice(list("SML"), n), list("SMLX"), ordered=True),
            "w": rng.uniform(0.5, 2, n) * (np.arange(n) % 41 > 0),
        }
    )
    signal = frame.x * (1 + (frame.g == "red")) - frame.z + frame.flag + frame.k / 5
    return frame.assign(y=signal + rng.normal(size=n))


@pytest.fixture(scope="session")
def split():
    return lambda frame, rows=37: (frame.iloc[k : k + rows] for k in range(0, len(frame), rows))
