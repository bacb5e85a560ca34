"""Fingerprints of the source code that a module depends on."""

import ast
import hashlib
import json
import time
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

_IMPORTED_AT = time.time()  # the package imports this file before any other
_ROOT = Path(__file__).parent
_PACKAGE = _ROOT.name
_DATA_SUFFIXES = (".npy", ".json")
_LOOKS = ("label", "line_style")  # of a transport model


def _file_of(module: str) -> Path | None:
    """The file of one of our modules. Packages hold no code that a result depends on, so they have none."""
    top, *rest = module.split(".")
    path = _ROOT.joinpath(*rest).with_suffix(".py")
    return path if top == _PACKAGE and rest and path.is_file() else None


@cache
def _parsed(path: Path) -> ast.Module:
    return ast.parse(path.read_bytes())


def _is_look(statement: ast.stmt) -> bool:
    """Whether it says only how figures show a transport model."""
    return isinstance(statement, ast.Assign) and all(ast.unparse(target) in _LOOKS for target in statement.targets)


def _is_description(statement: ast.stmt) -> bool:
    """Whether it is a docstring, as of a config's section or key."""
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _without(path: Path, is_ignored: Callable[[ast.stmt], bool]) -> bytes:
    """The file less some of the statements in its classes."""
    lines = path.read_bytes().splitlines(keepends=True)
    classes = [node for node in _parsed(path).body if isinstance(node, ast.ClassDef)]
    for statement in (statement for node in reversed(classes) for statement in reversed(node.body)):
        if is_ignored(statement):
            del lines[statement.lineno - 1 : statement.end_lineno]
    return b"".join(lines)


@cache
def _imports(path: Path) -> frozenset[Path]:
    names: list[str] = []
    tree = _parsed(path)
    typing_only = [node for node in tree.body if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"]
    for node in (node for top in tree.body if top not in typing_only for node in ast.walk(top)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return frozenset(filter(None, map(_file_of, names)))


def source_files(module: str) -> list[Path]:
    """The module, all of ours that it imports at any depth, and the data files named after them."""
    first = _file_of(module)
    if first is None:
        raise ValueError(f"{module} is not a module of {_PACKAGE}")
    found, pending = {first}, [first]
    while pending:
        new = _imports(pending.pop()) - found
        found |= new
        pending += new
    data = {path.with_suffix(suffix) for path in found for suffix in _DATA_SUFFIXES}
    return sorted(found | {path for path in data if path.is_file()})


def edited_since_import(module: str) -> bool:
    """Whether one of its `source_files` changed after this process began to load the package."""
    try:
        return any(path.stat().st_ctime > _IMPORTED_AT for path in source_files(module))
    except (OSError, SyntaxError):
        return True


@cache
def source_digest(module: str) -> str:
    """A hash of the content of `source_files`, which is the same wherever and whenever they were installed."""
    digest, paths = hashlib.sha256(), source_files(module)
    draws = any(path.parent == _ROOT / "results" / "figures" for path in paths)
    for path in paths:
        if path.suffix == ".py" and path.parent == _ROOT / "transport" and not draws:
            content = _without(path, _is_look)
        elif path.suffix == ".py" and path.is_relative_to(_ROOT / "config"):
            content = _without(path, _is_description)
        else:
            content = path.read_bytes()
        digest.update(path.relative_to(_ROOT).as_posix().encode())
        digest.update(hashlib.sha256(content).digest())
    return digest.hexdigest()[:16]


@cache
def library_versions() -> list[str]:
    """Return those that kept numbers depend on. A run that is forced after an upgrade must not get the old ones."""
    return [version(name) for name in ("numpy", "scipy", "numba")]


def digest_of(*parts: Any) -> str:
    """A short hash of plain data."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
