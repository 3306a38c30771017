# Sourced by each script here: strict mode, a scratch folder outside the checkout, and uv.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
python=$("${PYTHON:-python3}" -c 'import sys; print(sys.executable)')
scratch=$(mktemp -d)

clean_up() {
    local job
    for job in $(jobs -p); do kill -- "-$job" 2>/dev/null || true; done
    chmod -R u+w "$scratch"
    rm -rf "$scratch"
}
trap clean_up EXIT

# The test workers already fill the cores.
export OPENBLAS_NUM_THREADS=1
# Import the installed package, never the checkout's, which would compile the kernels again.
export PYTHONSAFEPATH=1
unset PYTHONPATH
# Notebooks and workers are new processes, which would each compile every module that they import.
unset PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX=$scratch/bytecode

announce() { printf '\n== %s (at %d s)\n' "$*" "$SECONDS"; }

if ! command -v uv >/dev/null; then
    "$python" -m venv "$scratch/uv"
    "$scratch/uv/bin/pip" install --quiet uv
    mkdir "$scratch/bin"
    ln -s "$scratch/uv/bin/uv" "$scratch/bin/uv"
    PATH=$scratch/bin:$PATH
fi

# new_environment FOLDER [uv's options]: the dependencies, from wheels alone, without the package.
new_environment() {
    uv venv --quiet --python "$python" "$1"
    uv pip install --quiet --python "$1" --only-binary :all: -r "$root/pyproject.toml" "${@:2}"
}
