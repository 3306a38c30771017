"""Run the main job on an installed copy, and check what was shipped with it."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path

import lmsubsets as lms

package = Path(lms.__file__).parent
read_only = "--read-only" in sys.argv
assert package.is_relative_to(sys.prefix), f"{package} is not the installed copy"
assert not any(map(shutil.which, ("cc", "gcc", "clang", "c++", "gfortran"))), "a compiler is here"
assert not any(map(find_spec, ("sklearn", "dask", "polars", "pyarrow"))), "an extra is here"
if read_only:
    assert not os.access(package, os.W_OK) and not os.access(Path.home(), os.W_OK)

installed = distribution("lmsubsets")
assert installed.version == lms.__version__
shipped = {file.as_posix().split(".dist-info/")[-1] for file in installed.files}
source = Path(__file__).parents[1]
required = {
    *("lmsubsets/py.typed", "lmsubsets/_data/README.md", "lmsubsets/_data/GPL-3.0.txt"),
    *("licenses/LICENSE", "licenses/datasets/README.md", "licenses/datasets/GPL-3.0.txt"),
    *(module.relative_to(source).as_posix() for module in source.glob("lmsubsets/**/*.py")),
}
assert required <= shipped, f"not shipped: {sorted(required - shipped)}"
assert not [name for name in shipped if name.endswith((".nbi", ".nbc", ".so"))]
for loader in lms.datasets.__all__:
    assert len(getattr(lms.datasets, loader)()) > 0

every = lms.lmSubsets("temp ~ .", lms.datasets.load_ibk_temperature())
fit = lms.lmSelect(every).refit()
assert round(lms.BIC(fit), 3) == 9025.267  # as R's lmSubsets gives
assert all(name in str(fit.summary()) for name in fit.params.index)
every.image(hilite_penalty="BIC").figure.savefig("subsets.png")

assert any(package.rglob("*.nbi")) != read_only, "kernels are cached if and only if they can be"
if read_only:
    subprocess.run(["lmsubsets", "--version"], check=True)
else:
    for command in (["lmsubsets"], ["python", "-m", "lmsubsets"]):
        assert "9025.267" in subprocess.check_output(command, text=True)
print(f"The main job ran from {package}")
