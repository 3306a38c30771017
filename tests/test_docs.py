"""Every example runs: the Python blocks of the README and the manual, and the docstrings."""

import doctest
import importlib
import pkgutil
import re
import sys
import textwrap
import types
from pathlib import Path

import pytest

import lmsubsets as lms

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^( *)```(?:python|py)\b[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
MODULES = [
    "lmsubsets",
    *(found.name for found in pkgutil.walk_packages(lms.__path__, "lmsubsets.")),
]


def python_blocks(page):
    """Each block's code, padded so that a traceback gives the page's own line numbers."""
    text = (ROOT / page).read_text(encoding="utf-8")
    return [
        "\n" * text.count("\n", 0, block.start(2)) + textwrap.dedent(block[2])
        for block in BLOCK.finditer(text)
    ]


def has_doctests(name):
    path = Path(lms.__path__[0], *name.split(".")[1:])
    return (
        b">>>" in (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    )


PAGES = ["README.md", *sorted(p.relative_to(ROOT).as_posix() for p in ROOT.glob("docs/**/*.md"))]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if python_blocks(page)])
@pytest.mark.filterwarnings("ignore:More than 20 figures", "ignore:.*is non-interactive")
def test_page(page, monkeypatch):
    # A real module, as in a notebook, so that what a page defines can be pickled.
    module = types.ModuleType("page")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    for code in python_blocks(page):
        exec(compile(code, str(ROOT / page), "exec"), vars(module))


@pytest.mark.parametrize("name", [name for name in MODULES if has_doctests(name)])
def test_docstrings(name):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    outcome = doctest.testmod(importlib.import_module(name), verbose=False, optionflags=flags)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_the_reference_has_every_public_name():
    pages = (page.read_text(encoding="utf-8") for page in ROOT.glob("docs/reference/*.md"))
    documented = set(re.findall(r"^::: (\S+)", "\n".join(pages), re.MULTILINE))
    public = {
        f"{name}.{member}"
        for name in MODULES
        if "._" not in name
        for member in importlib.import_module(name).__all__
    }
    assert documented == public - set(MODULES)
