"""The package's layout: what may import what."""

import ast
from graphlib import TopologicalSorter

from tests.support.running import ROOT, python

PACKAGE = ROOT / "potnet"
FILES = sorted(PACKAGE.rglob("*.py"))
DOORS = {PACKAGE / "__init__.py", PACKAGE / "__main__.py"}  # they load the extras on first use
ORDER = """copying checks progress threads output keeping dataset charges potentials search network scores
    significance selection training hardware paper loading display experiment extras/libraries extras/ink
    extras/classifier extras/pages/columns extras/pages/sheets
    extras/pages/models extras/pages/layout extras/pages/segmentation extras/pages/recognition extras/pages/results
    extras/pages/pipeline extras/pages/teaching extras/pages extras/display extras/desk extras"""
DRAWING = {"matplotlib", "ipywidgets", "anywidget"}


def nodes(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def imported(path):
    """The package's files that this one imports, also inside functions."""
    for node in nodes(path):
        if isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("potnet")):
            base = (path.parents[node.level - 1] if node.level else ROOT).joinpath(*(node.module or "").split("."))
            for alias in node.names:
                meanings = base / f"{alias.name}.py", base / alias.name / "__init__.py"
                meanings += base.with_suffix(".py"), base / "__init__.py"
                yield next(file for file in meanings if file.is_file())


def rank(path):
    name = path.relative_to(PACKAGE).with_suffix("")
    return next(rank for rank, part in enumerate(ORDER.split()) if name.is_relative_to(part))


def test_imports_point_only_backwards_and_never_round_in_a_circle():
    imports = {path: set(imported(path)) for path in FILES if path not in DOORS}
    forwards = [(path, used) for path in imports for used in imports[path] if rank(used) > rank(path)]
    for_photos = [("loading/decoding.py", "extras/ink/heic.py"), ("loading/loader.py", "extras/ink/symbols.py")]
    assert forwards == [(PACKAGE / path, PACKAGE / used) for path, used in for_photos]  # on first use
    assert len(list(TopologicalSorter(imports).static_order())) >= len(imports)  # a circle raises CycleError


def test_only_the_displays_and_the_desk_draw():
    for path in FILES:
        modules = [node.module or "" for node in nodes(path) if isinstance(node, ast.ImportFrom)]
        modules += [alias.name for node in nodes(path) if isinstance(node, ast.Import) for alias in node.names]
        draws = DRAWING.intersection(module.partition(".")[0] for module in modules)
        assert not draws or path.parent.name in ("display", "desk"), path
    code = f"import sys; from potnet import *; print({DRAWING} & set(sys.modules))"
    assert python("-c", code).stdout.strip() == "set()"


def test_no_folder_uses_anothers_private_names():
    owners, uses = {}, []
    for path in FILES:
        for node in nodes(path):
            name = getattr(node, "attr", None) or getattr(node, "name", None) or getattr(node, "id", "")
            if name.startswith("_") and not name.startswith("__"):
                is_use = isinstance(node, ast.alias) or isinstance(getattr(node, "ctx", None), ast.Load)
                uses.append((name, path)) if is_use else owners.setdefault(name, set()).add(path.parent)
    assert uses and [(name, path) for name, path in uses if path.parent not in owners.get(name, {path.parent})] == []
