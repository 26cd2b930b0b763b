"""Data flows one way, and the public surface changes only on purpose."""

import ast
import inspect
import tomllib

import pytest

import partopt
from tests.support import ROOT


def imports_under(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                yield node.module


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [("model", ("partopt.model",)), ("search", ("partopt.model", "partopt.search"))],
)
def test_the_engine_stands_alone(folder, allowed):
    ours = {name for name in imports_under(f"partopt/{folder}") if name.startswith("partopt")}
    assert ours
    assert [name for name in ours if not name.startswith(allowed)] == []


def test_the_library_never_imports_dash():
    assert [name for name in imports_under("partopt") if name.startswith("dash")] == []


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(path.parent.relative_to(ROOT).parts)
        for path in ROOT.glob("partopt/**/__init__.py")
    }
    assert found <= set(listed)


def test_the_public_interface_is_kept():
    assert [getattr(partopt, name).__name__ for name in partopt.__all__] == [
        *("DatasetFit", "Diagnostics", "Fit", "Forecast", "Hyper", "InputError", "Particle"),
        *("fit", "fit_table", "log_posterior", "read_table"),
    ]
    assert list(inspect.signature(partopt.fit).parameters)[:12] == [
        *("y", "adjacency", "times", "rho", "eta", "lam", "n_particles", "hyper", "prior"),
        *("shared_partition", "effort", "seed"),
    ]
