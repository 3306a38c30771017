"""Fail on a circle of imports through an `__init__.py`, which import-linter does not look for."""

from graphlib import TopologicalSorter

import grimp

graph = grimp.build_graph("lmsubsets", cache_dir=None)
imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
TopologicalSorter(imports).prepare()
