"""Fail unless each requirement that users install is at its lower bound in this environment.

A resolver may quietly go above a bound that conflicts with another, which leaves it untested.
"""

import sys
from importlib.metadata import requires, version

from packaging.requirements import Requirement
from packaging.version import Version

EXTRAS = ("sklearn", "dask", "files")

untested = []
for requirement in map(Requirement, requires("lmsubsets")):
    marker = requirement.marker
    if marker is None or any(marker.evaluate({"extra": extra}) for extra in EXTRAS):
        (bound,) = (part.version for part in requirement.specifier if part.operator == ">=")
        installed = version(requirement.name)
        print(requirement.name, installed)
        if Version(installed) != Version(bound):
            untested.append(f"{requirement.name} is {installed}, not its lower bound {bound}")
sys.exit("\n".join(untested) or 0)
