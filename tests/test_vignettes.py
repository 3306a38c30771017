"""The notebooks run from a clean folder, and are stored ready to read."""

import json
import re
import sys
from pathlib import Path

import pytest

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")
pytest.importorskip("ipykernel")

FOLDER = Path(__file__).parents[1] / "vignettes"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
MACHINE_PATH = re.compile(r"/(home|root|tmp|usr|var|work|Users)/|[A-Z]:\\|site-packages")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def figures_by_cell(notebook):
    return [
        sum("image/png" in output.get("data", {}) for output in cell.outputs)
        for cell in code_cells(notebook)
    ]


def standard_error(notebook):
    return "".join(output.text for output in outputs(notebook) if output.get("name") == "stderr")


def execute(notebook, folder):
    """Run it in this interpreter, whichever kernels the user has installed."""
    from jupyter_client import AsyncKernelManager
    from jupyter_client.kernelspec import KernelSpecManager

    kernel = folder / "kernels" / "tested"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": command, "display_name": "tested", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    manager = AsyncKernelManager(
        kernel_name="tested",
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[str(kernel.parent)]),
        connection_file=str(folder / "connection.json"),
        ip="127.0.0.1",
    )
    client = nbclient.NotebookClient(notebook, manager, timeout=600, record_timing=False)
    return client.execute(cwd=str(folder), cleanup_kc=True)


def test_the_readme_lists_every_notebook():
    listed = re.findall(r"\]\((.+?\.ipynb)\)", (FOLDER / "README.md").read_text(encoding="utf-8"))
    assert listed
    assert listed == [path.name for path in NOTEBOOKS]


@each_notebook
def test_is_stored_executed_and_clean(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1))
    assert any(figures_by_cell(notebook))
    assert standard_error(notebook) == ""
    for output in outputs(notebook):
        assert output.output_type != "error"
        shown = [text for kind, text in output.get("data", {}).items() if kind.startswith("text/")]
        assert not MACHINE_PATH.search("".join([output.get("text", ""), *shown]))


@each_notebook
def test_runs_without_warnings_and_draws_its_figures(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)  # the kernel then draws inline
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(path, as_version=4)
    stored = figures_by_cell(notebook)
    execute(notebook, tmp_path)
    assert figures_by_cell(notebook) == stored
    # A slow or new machine may show a progress bar or the notice of compilation.
    assert not re.search(r"(LmSubsets|Runtime)Warning", standard_error(notebook))
