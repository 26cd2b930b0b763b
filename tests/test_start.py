"""start.py, on a stand-in project whose libraries are local wheels; and the project's own pins."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
from zipfile import ZipFile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import start
from tests.support import ROOT

PYPROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
BACKEND = """
import shutil
def build_editable(folder, *_, **__):
    shutil.copy("wheels/town-1-py3-none-any.whl", folder)
    return "town-1-py3-none-any.whl"
build_wheel = build_editable
"""
APP = "import library, sys, town; print('serving', library.VERSION, sys.argv[1:]); sys.exit(7)"


def write_wheel(folder, name, version):
    info = f"{name}-{version}.dist-info"
    with ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}.py", f"VERSION = {version}")
        wheel.writestr(
            f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}"
        )
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr(f"{info}/RECORD", f"{name}.py,,\n{info}/METADATA,,\n{info}/WHEEL,,\n")


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "My maps (Łódź)"
    shutil.copytree(ROOT / "tools", folder / "tools")
    shutil.copy(ROOT / "start.py", folder)
    (folder / "wheels").mkdir()
    for name, version in (("library", 1), ("town", 1)):
        write_wheel(folder / "wheels", name, version)
    files = {"pyproject.toml": PYPROJECT, "backend.py": BACKEND, "app.py": APP}
    for name, text in (files | {"requirements.txt": "library==2"}).items():
        (folder / name).write_text(text)
    return folder


def launch(clone, *arguments, first="pass"):
    """Run start.py from another folder, after the statement `first`."""
    env = {name: text for name, text in os.environ.items() if not name.startswith(("PIP", "PYT"))}
    env |= {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": "wheels"}
    script = f"runpy.run_path({str(clone / 'start.py')!r}, run_name='__main__')"
    code = f"import runpy, sys; sys.path[0] = {str(clone)!r}; {first}; {script}"
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, cwd=clone.parent, env=env, capture_output=True, text=True)


@pytest.mark.parametrize("version", [(2, 7, 18), (3, 10, 13), (3, start.NEWEST[1] + 1, 0)])
def test_an_unsuitable_python_gets_a_plain_message(clone, version):
    done = launch(clone, first=f"sys.version_info = {version}")
    assert done.returncode == 1
    assert done.stderr.startswith("PartOpt needs Python 3.11 to")
    assert f"this is Python {version[0]}.{version[1]} " in done.stderr
    assert not (clone / ".venv").exists()


def test_old_pythons_can_parse_the_script():
    tree = ast.parse((ROOT / "start.py").read_text(encoding="ascii"), feature_version=(3, 4))
    assert not any(isinstance(node, ast.JoinedStr | ast.FunctionDef) for node in ast.walk(tree))


def test_a_foreign_venv_is_remade_and_a_failed_install_carries_on(clone):
    old = clone / ".venv" / "bin" / "python"
    old.parent.mkdir(parents=True)
    old.write_text("#!/bin/sh\necho cpython-39 linux-x86_64")
    old.chmod(0o755)
    for name in ("pyvenv.cfg", "ready", "leftover"):
        (clone / ".venv" / name).touch()

    failed = launch(clone)
    assert "made by another Python" in failed.stdout
    assert not (clone / ".venv" / "leftover").exists()
    assert failed.returncode == 1
    assert "Run this again to carry on" in failed.stderr

    (clone / "requirements.txt").write_text("library==1")
    installed = launch(clone, "--port", "1")
    assert "Making .venv" not in installed.stdout
    assert "Installing collected packages: library" in installed.stdout
    assert installed.stdout.endswith("serving 1 ['--port', '1']\n")
    assert installed.returncode == 7

    assert launch(clone).stdout == "serving 1 []\n"
    as_on_windows = launch(clone, first="import tools.launcher as it; it.WINDOWS = True")
    assert (as_on_windows.stdout, as_on_windows.returncode) == ("serving 1 []\n", 7)

    write_wheel(clone / "wheels", "library", 2)
    (clone / "requirements.txt").write_text("library==2")
    assert launch(clone).stdout.endswith("serving 2 []\n")


def test_the_search_is_compiled_before_the_page_starts_and_may_fail(clone):
    write_wheel(clone / "wheels", "numba", 1)
    (clone / "requirements.txt").write_text("library==1\nnumba==1")
    (clone / "partopt" / "fitting").mkdir(parents=True)
    (clone / "partopt" / "fitting" / "warm_up.py").write_text(
        "import numba\ndef warm_up(search): print('compiled', search); assert search == 'deep'"
    )

    done = launch(clone)

    assert {"compiled deep", "compiled paper"} <= set(done.stdout.splitlines())
    assert done.stdout.endswith("serving 1 []\n")
    assert "Traceback" not in done.stderr


def test_a_folder_that_is_no_venv_is_left_alone(clone):
    (clone / ".venv").mkdir()
    (clone / ".venv" / "notes.txt").touch()
    assert "is not a virtual environment" in launch(clone).stderr
    assert (clone / ".venv" / "notes.txt").exists()


def test_the_windows_script_looks_for_each_suitable_python():
    script = (ROOT / "start.cmd").read_bytes().decode("ascii")
    assert script.count("\n") == script.count("\r\n")
    minors = [int(minor) for minor in re.findall(r'"py -3\.(\d+)"', script)]
    assert minors == list(range(start.NEWEST[1], start.OLDEST[1] - 1, -1))


def test_every_dependency_has_a_lower_bound_and_a_pin_above_it():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    project = declared["project"]
    assert project["requires-python"] == ">={}.{}".format(*start.OLDEST)
    # start.py builds PartOpt with the pinned tools.
    to_run = project["dependencies"] + declared["build-system"]["requires"]
    text = ""
    for file, needs in (("", to_run), ("-dev", project["optional-dependencies"]["dev"])):
        text += (ROOT / f"requirements{file}.txt").read_text()
        for need in map(Requirement, needs):
            assert any(bound.operator == ">=" for bound in need.specifier), need
            pins = re.findall(rf"^{canonicalize_name(need.name)}==(\S+)", text, re.MULTILINE)
            assert pins and all(pin in need.specifier for pin in pins), need
    assert "://" not in text
