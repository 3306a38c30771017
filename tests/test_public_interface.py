"""Pins the public names and signatures, which are promises to users.

After adding one on purpose: python tests/test_public_interface.py > tests/public_interface.txt
"""

import dataclasses
import importlib
import inspect
from pathlib import Path

MODULES = ["", ".datasets", ".linalg", ".penalties", ".sklearn"]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name not in ("self", "cls")]
    return str(inspect.Signature(bare))


def members(cls):
    """What our own classes in the hierarchy define; scikit-learn's members are its own promise."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("lmsubsets")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    # scikit-learn adds its routing methods to each subclass.
    return sorted(n for n in names if not n.startswith("_") and not n.endswith("_request"))


def describe(path, thing):
    if inspect.isfunction(thing):
        yield path + signature(thing)
    elif not inspect.isclass(thing):
        yield path
    elif issubclass(thing, BaseException):
        yield f"{path} < {', '.join(base.__name__ for base in thing.__bases__)}"
    else:
        # A class that takes private fields is made by the package alone.
        built_by_users = not any(name[0] == "_" for name in inspect.signature(thing).parameters)
        yield path + (signature(thing) if built_by_users else "")
        for name in members(thing):
            member = getattr(thing, name, None)
            yield f"{path}.{name}" + (signature(member) if inspect.isfunction(member) else "")


def interface():
    for suffix in MODULES:
        module = importlib.import_module("lmsubsets" + suffix)
        for name in sorted(module.__all__):
            yield from describe(f"{module.__name__}.{name}", getattr(module, name))


def test_the_public_interface_is_the_pinned_one():
    pinned = (Path(__file__).parent / "public_interface.txt").read_text().splitlines()
    assert list(interface()) == pinned


def test_nothing_else_looks_public():
    package = importlib.import_module("lmsubsets")
    visible = {name for name in vars(package) if not name.startswith("_")}
    assert visible - {"sklearn"} == set(package.__all__)


if __name__ == "__main__":
    print(*interface(), sep="\n")
