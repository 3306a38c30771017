import os
import sys

# Before NumPy loads: the test workers already fill the cores, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import matplotlib
import pytest
from hypothesis import settings

import lmsubsets as lms

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def diabetes():
    return lms.datasets.load_diabetes()


@pytest.fixture
def mtcars():
    return lms.datasets.load_mtcars()


@pytest.fixture
def air():
    return lms.datasets.load_air_pollution()


@pytest.fixture
def ibk():
    return lms.datasets.load_ibk_temperature()
