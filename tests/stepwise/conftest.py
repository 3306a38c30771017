from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture
def trial():
    return pd.read_csv(Path(__file__).parent / "reference/trial.csv")
