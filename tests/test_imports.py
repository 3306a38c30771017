"""`import lmsubsets` stays quick, because the heavy libraries load on first use."""

import subprocess
import sys

HEAVY = {
    *("matplotlib", "statsmodels", "numba", "llvmlite", "formulaic", "tqdm"),
    *("scipy.stats", "scipy.optimize", "scipy.interpolate"),
    *("sklearn", "dask", "polars", "IPython"),
    *("rdata", "pyreadstat", "python_calamine"),
}


def heavy_modules_after(code):
    script = f"import sys; {code}; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return HEAVY & set(run.stdout.split())


def test_importing_loads_no_heavy_library():
    code = "from lmsubsets import *; import lmsubsets.__main__; datasets.load_mtcars()"
    assert heavy_modules_after(code) == set()


def test_a_fit_loads_only_what_it_needs():
    loaded = heavy_modules_after("from lmsubsets import *; lm('mpg ~ wt', datasets.load_mtcars())")
    assert "statsmodels" in loaded
    assert not loaded & {"numba", "matplotlib", "sklearn", "dask"}
