"""What start.py does once it has a suitable Python. It can use only the standard library."""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
WINDOWS = sys.platform == "win32"
PYTHON = VENV / "Scripts" / "python.exe" if WINDOWS else VENV / "bin" / "python"

# These go in first, so that the search compiles while pip is busy with the rest.
_ENGINE = ("llvmlite", "numba", "numpy", "scipy")
_WARM_UP = "import gc; gc.disable(); from partopt.fitting.warm_up import warm_up; warm_up({!r})"
_IDENTITY = "import sys, sysconfig; print(sys.implementation.cache_tag, sysconfig.get_platform())"
_NO_VENV = (
    "Python could not make .venv; its message is above. On Debian and Ubuntu, install the package "
    "python3-venv. Elsewhere, check that this folder can be written to."
)
_NO_INSTALL = (
    "The install did not finish; pip's message is above. Run this again to carry on. Behind an "
    "office network, set HTTPS_PROXY to its proxy or PIP_CERT to its root certificate. If pip "
    "tried to compile something, see the platforms in docs/install.md."
)


def main(arguments: list[str]) -> int:
    os.chdir(ROOT)
    try:
        match arguments:
            case ["install"] | ["install", "--dev"]:
                _prepare(dev="--dev" in arguments)
                return 0
            case ["test", *options]:
                _prepare(dev=True)
                command = ["-m", "pytest", "--numprocesses", "2", "--dist", "loadfile", *options]
            case _:
                _prepare(dev=False)
                command = ["app.py", *arguments]
        return _hand_over([str(PYTHON), *command])
    except KeyboardInterrupt:
        sys.exit("Stopped. Run this again to carry on.")
    except OSError as error:
        sys.exit(f"{VENV} could not be set up: {error}. Close any running PartOpt, and try again.")


def _prepare(dev: bool) -> None:
    if VENV.is_symlink() or VENV.exists():
        _remove_if_foreign()
    wanted = {"ready": "requirements.txt"} | ({"ready-dev": "requirements-dev.txt"} if dev else {})
    stamps = {VENV / name: _fingerprint(pins) for name, pins in wanted.items()}
    if all(path.is_file() and path.read_text() == text for path, text in stamps.items()):
        return

    print("Installing into .venv. The first time, this takes a minute or two.", flush=True)
    for path in stamps:
        path.unlink(missing_ok=True)
    # Without python3-venv, Debian leaves a .venv that has a Python and no pip.
    if _output(PYTHON, "import pip") is None:
        _step("Making .venv", [sys.executable, "-m", "venv", str(VENV)], _NO_VENV)
    # The pins are complete. Python compiles the few modules that it uses as it first imports them.
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--no-deps"]
    pip += ["--no-compile"]
    pins = (ROOT / "requirements.txt").read_text().splitlines()
    if engine := [pin for pin in pins if pin.partition("==")[0] in _ENGINE]:
        _step("Fetching the numerical libraries", [*pip, *engine], _NO_INSTALL)
    with _compiling(("deep", "paper") if engine else ()):
        files = [word for name in wanted.values() for word in ("-r", name)]
        _step("Fetching and unpacking the libraries", [*pip, *files], _NO_INSTALL)
        editable = ["--quiet", "--no-build-isolation", "--editable", "."]
        _step("Adding PartOpt", [*pip, *editable], _NO_INSTALL)
        if dev:  # the tests start many processes, which may have been told to keep no bytecode
            _output(PYTHON, f"import compileall; compileall.compile_dir({str(VENV)!r}, quiet=2)")
    for path, text in stamps.items():
        path.write_text(text)
    print("Installed.", flush=True)


@contextmanager
def _compiling(searches: Sequence[str]) -> Iterator[None]:
    """Should this fail, the worker compiles the search as it starts, and says what is wrong."""
    commands = [[str(PYTHON), "-c", _WARM_UP.format(search)] for search in searches]
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for command in commands]
    try:
        yield
        if processes:
            print("==> Compiling the search", flush=True)
            _output(PYTHON, "import app")  # time to spare, for the page's bytecode
        for process in processes:
            process.wait()
    finally:
        for process in processes:
            process.kill()
            process.wait()


def _remove_if_foreign() -> None:
    """Remove a .venv whose Python is gone, or is of another version or platform than this one."""
    if _output(PYTHON, _IDENTITY) == _output(Path(sys.executable), _IDENTITY):
        return
    if VENV.is_symlink():
        VENV.unlink()
    elif (VENV / "pyvenv.cfg").is_file():
        print("Making .venv again: it was made by another Python.", flush=True)
        # The mark goes last, so that a removal that is cut short can be finished.
        for path in sorted(VENV.iterdir(), key=lambda path: path.name == "pyvenv.cfg"):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink()
    elif VENV.is_file() or any(path.is_file() for path in VENV.rglob("*")):
        sys.exit(f"{VENV} is not a virtual environment. Move it away, and try again.")


def _fingerprint(pins: str) -> str:
    """A digest of the pins and of the folder's path, which an editable install points at."""
    files = b"".join((ROOT / name).read_bytes() for name in (pins, "pyproject.toml"))
    return hashlib.sha256(bytes(ROOT) + files).hexdigest()


def _output(python: Path, code: str) -> bytes | None:
    try:
        return subprocess.run([python, "-c", code], capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None


def _step(title: str, command: list[str], failure: str) -> None:
    print(f"==> {title}", flush=True)
    with subprocess.Popen(command) as process:
        # pip says nothing while it unpacks, which is the longest part.
        seconds = 0
        while True:
            try:
                process.wait(20)
                break
            except subprocess.TimeoutExpired:
                seconds += 20
                print(f"==> {title}: still working after {seconds} s", flush=True)
    if process.returncode:
        sys.exit(failure)


def _hand_over(command: list[str]) -> int:
    if not WINDOWS:
        os.execv(command[0], command)
    # Windows has no true exec. Ctrl-C reaches the child too, which must be left to tidy up.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)
