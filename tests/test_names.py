"""Names in the package explain themselves."""

import ast
from collections import defaultdict
from pathlib import Path

import pytest

import hydro_xl

PACKAGE = Path(hydro_xl.__file__).parent


@pytest.fixture(scope="module")
def modules():
    return {
        path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8"))
        for path in PACKAGE.rglob("*.py")
    }


def type_names(module):
    """Classes, and aliases by their capitals. A type variable stands for no type of its own."""
    for node in ast.walk(module):
        if isinstance(node, ast.ClassDef):
            yield node.name.lstrip("_")
    for node in module.body:
        match node:
            case ast.Assign(value=ast.Call(func=ast.Name("TypeVar" | "ParamSpec"))):
                pass
            case ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)):
                if (bare := name.lstrip("_"))[:1].isupper() and not bare.isupper():
                    yield bare


def test_no_two_types_share_a_name(modules):
    homes = defaultdict(list)
    for path, module in modules.items():
        for name in type_names(module):
            homes[name].append(path)
    assert {"Case", "Floats"} <= set(homes)
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_no_variable_is_called_own(modules):
    places = {
        path
        for path, module in modules.items()
        for node in ast.walk(module)
        if "own" in (getattr(node, "id", None), getattr(node, "arg", None))
    }
    assert places == set()
