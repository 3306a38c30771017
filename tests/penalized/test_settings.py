import dataclasses
import inspect

import lmsubsets as lms
from lmsubsets._penalized.settings import Settings


def test_the_defaults_that_lm_partial_uses_are_those_of_lm_penalized():
    of_design = {*inspect.signature(lms.lm).parameters, "family"} - {"cov_type"}
    parameters = inspect.signature(lms.lm_penalized).parameters
    expected = {name: each.default for name, each in parameters.items() if name not in of_design}
    assert dataclasses.asdict(Settings()) == expected
