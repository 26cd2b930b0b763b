"""Data flows one way, and the public surface changes only on purpose."""

import ast
import inspect
import re
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

import partopt
from partopt.datasets.catalogue import load_dataset
from partopt.fitting.warm_up import warm_up
from tests.scheduling import QUICK_FILES
from tests.support import ROOT, needs_philadelphia
from tools import launcher

# A part may import itself and the lines above its own.
LAYERS = [
    {"errors", "formatting", "release"},
    {"storage"},
    {"numerics"},
    {"model"},
    {"search"},
    {"sampling"},
    {"datasets"},
    {"reader"},
    {"fitting"},
    {"analysis"},
    {"text"},
    {"maps"},
    {"exports"},
    {"results"},
    {"api"},
    {"__init__"},
    {"jobs", "reproduce"},
    {"server"},
    {"commands"},
    {"cli"},
    {"__main__"},
    {"layouts", "callbacks"},
    {"app"},
]
# The same within the reader. Its other modules come last, and run the steps in turn.
READER_LAYERS = [
    *("choices", "report", "parsing", "tables", "formats"),
    *("guessing", "geometry", "aggregation", "quality"),
]
RANKS = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}
FILES = [ROOT / "app.py"]
FILES += [
    path for top in ("partopt", "layouts", "callbacks") for path in (ROOT / top).rglob("*.py")
]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in FILES
}


def imports_in(source, package):
    """Wherever they stand, and also those that an entry makes by name: "module:function"."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = (
                package.split(".")[: package.count(".") + 2 - node.level] if node.level else []
            )
            base = ".".join(filter(None, [*parents, node.module]))
            for alias in node.names:
                yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in MODULES else base
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield from re.findall(r"^(partopt\.[\w.]+)(?::\w+)?$", node.value)


def imports_of(module):
    path = MODULES[module]
    package = ".".join(path.parent.relative_to(ROOT).parts)
    return set(imports_in(path.read_text(encoding="utf-8"), package))


def part_of(module):
    names = module.split(".")
    return [*names, "__init__"][1] if names[0] == "partopt" else names[0]


def test_imports_are_found_inside_functions_and_in_entries():
    source = """
def late():
    from partopt.jobs import service
    from ..api import fit
    return "partopt.maps.layers:layer"
"""
    found = set(imports_in(source, "partopt.model"))
    assert found == {"partopt.jobs.service", "partopt.api", "partopt.maps.layers"}


@pytest.mark.parametrize("part", sorted(RANKS))
def test_a_part_imports_only_from_the_layers_above_it(part):
    modules = [module for module in MODULES if part_of(module) == part]
    upward = [
        (module, imported)
        for module in modules
        for imported in imports_of(module) & set(MODULES)
        if part_of(imported) != part and RANKS[part_of(imported)] >= RANKS[part]
    ]
    assert modules
    assert upward == []


def test_the_reader_s_packages_import_one_way():
    def rank(module):
        name = [*module.split("."), ""][2]
        return READER_LAYERS.index(name) if name in READER_LAYERS else len(READER_LAYERS)

    reader = {module for module in MODULES if part_of(module) == "reader"}
    upward = [
        (m, other) for m in reader for other in imports_of(m) & reader if rank(other) > rank(m)
    ]
    assert {rank(module) for module in reader} == set(range(len(READER_LAYERS) + 1))
    assert upward == []


def test_every_module_has_a_layer_and_none_is_in_a_cycle():
    assert set(map(part_of, MODULES)) == set(RANKS)
    graph = {module: imports_of(module) & set(MODULES) - {module} for module in MODULES}
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)


def test_no_code_takes_an_area_with_enough_values_for_a_fitted_one():
    """It may be excluded: ask `fit.fitted`."""
    negated = re.compile(r"(~|not )\(?[\w.]*\.left_out")
    assert [path.name for path in FILES if negated.search(path.read_text(encoding="utf-8"))] == []


def test_the_library_never_imports_dash():
    library = [module for module in MODULES if module.startswith("partopt")]
    assert [m for m in library if any(name.startswith("dash") for name in imports_of(m))] == []


def test_the_command_line_starts_without_the_slow_libraries():
    script = "import sys, partopt.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "partopt.cli" in loaded
    assert {"geopandas", "matplotlib", "numba", "pandas", "plotly", "scipy"}.isdisjoint(loaded)


def test_the_search_compiles_with_the_libraries_that_are_installed_first():
    script = "import sys, partopt.fitting.warm_up; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    ours = [module for module in loaded if module in MODULES]
    needed = {name.partition(".")[0] for module in ours for name in imports_of(module)}
    assert needed - sys.stdlib_module_names - {"partopt"} <= set(launcher._ENGINE)


@needs_philadelphia
def test_a_quick_fit_loads_only_what_it_needs(tmp_path):
    load_dataset("philadelphia")  # or the command would convert it
    warm_up()  # or it would compile
    script = "import atexit, sys, partopt.cli as c; atexit.register(lambda: print(*sys.modules))"
    arguments = ["fit", "philadelphia", "--effort", "quick", "--out", tmp_path / "fit.partopt"]
    command = [sys.executable, "-c", f"{script}; c.main()", *arguments]
    loaded = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()[-1].split()
    assert "partopt.search.deep" in loaded
    slow = {"geopandas", "matplotlib", "pandas", "plotly", "pyproj", "sklearn", "scipy.stats"}
    slow |= {"filelock", "flask", "psutil", "redis", "requests", "numpy.f2py.f2py2e"}
    assert slow.isdisjoint(loaded)


def test_the_quick_subset_has_files_from_every_folder_of_tests():
    every = set(ROOT.glob("tests/**/test_*.py"))
    assert every >= QUICK_FILES
    assert {path.parent for path in QUICK_FILES} == {path.parent for path in every}


def test_the_public_interface_is_kept():
    assert [getattr(partopt, name).__name__ for name in partopt.__all__] == [
        *("DatasetFit", "Diagnostics", "Fit", "Forecast", "Hyper", "InputError", "Particle"),
        *("Sample", "fit", "fit_dataset", "fit_table", "load_dataset", "load_fit"),
        *("log_posterior", "read_table", "recommend"),
    ]
    assert list(inspect.signature(partopt.fit).parameters)[:12] == [
        *("y", "adjacency", "times", "rho", "eta", "lam", "n_particles", "hyper", "prior"),
        *("shared_partition", "effort", "seed"),
    ]
