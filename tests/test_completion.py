"""An editor, which reads the source without running it, knows what the calls return."""

from pathlib import Path

import jedi
import pytest

import lmsubsets

PROJECT = jedi.Project(Path(lmsubsets.__file__).parents[1])
FIT = {"params", "bse", "summary", "predict", "conf_int", "get_prediction", "rsquared", "aliased"}


@pytest.fixture(autouse=True)
def own_cache(monkeypatch, tmp_path):
    """Processes that share Jedi's cache can read each other's half-written files."""
    monkeypatch.setattr(jedi.settings, "cache_directory", str(tmp_path))


@pytest.mark.parametrize(
    ("call", "members"),
    [
        ("lms.lm('y ~ x', data)", FIT),
        ("lms.lmSelect('y ~ .', data).refit()", FIT | {"deviance"}),
        ("lms.lmSelect('y ~ .', data).plot()", {"set_title", "figure"}),
    ],
)
def test_members_complete(call, members):
    source = f"import lmsubsets as lms\n{call}."
    script = jedi.Script(source, project=PROJECT, environment=jedi.InterpreterEnvironment())
    assert members <= {completion.name for completion in script.complete()}
