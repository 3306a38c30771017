"""What can go wrong between Numba and the machine. Each case needs a process of its own."""

import os
import subprocess
import sys

import pytest

SEARCH = "import lmsubsets as lms; lms.lmSelect('mpg ~ .', lms.datasets.load_mtcars())"
# The smallest kernel stands for all, since they share one way to the cache.
SWEEP = (
    "import lmsubsets as lms; "
    "assert len(lms.all_models('mpg ~ wt + hp', lms.datasets.load_mtcars())) == 4"
)


def run(code, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    return subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )


@pytest.mark.skipif(sys.platform == "win32", reason="no limit on a file's size")
def test_a_full_disk_or_a_damaged_cache_only_means_compiling_again(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)); "
    assert run(full + SWEEP, NUMBA_CACHE_DIR=tmp_path).returncode == 0
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    done = run(SWEEP, NUMBA_CACHE_DIR=tmp_path)
    assert done.returncode == 0 and "compiling" in done.stderr
    assert index.stat().st_size > 40 and len(list(tmp_path.rglob("*.nbc"))) == 1


def test_disabled_compilation_is_named():
    assert "Unset NUMBA_DISABLE_JIT" in run(SEARCH, NUMBA_DISABLE_JIT=1).stderr


@pytest.mark.parametrize("name", ["cpu_options.FastMathOptions", "compiler.compile_extra"])
def test_a_changed_numba_says_what_to_do(name, tmp_path):
    change = f"import numba, numba.core.{name.split('.')[0]}; del numba.core.{name}; "
    last = run(change + SEARCH, NUMBA_CACHE_DIR=tmp_path).stderr.splitlines()[-1]
    assert "cannot compile its kernels" in last and "pip install" in last
