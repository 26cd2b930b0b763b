"""Write the pins in requirements*.txt, or check them for each platform without installing.

python -m tools.pins check
python -m tools.pins write [uv's options, such as --upgrade]
"""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from itertools import product
from pathlib import Path

from start import NEWEST, OLDEST
from tools.launcher import ROOT

# The first release of each, because some libraries refuse early ones; and Debian 12's own.
PYTHONS = ["3.11.2", *(f"3.{minor}.0" for minor in range(OLDEST[1], NEWEST[1] + 1))]
PLATFORMS = [
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
    "x86_64-pc-windows-msvc",
    "aarch64-apple-darwin",
]
_MACOS = "14.0"
_HEADER = "# The tested versions of {}. `python -m tools.pins write` writes this.\n"
_PROJECT = ("pyproject.toml", "--extra", "dev")


class Unresolved(Exception):
    """With uv's explanation."""


def write(options: list[str]) -> None:
    """Pins stay as they are wherever they still fit."""
    with tempfile.TemporaryDirectory() as folder:
        kept = Path(folder, "pins.txt")
        kept.write_text("\n".join(_pins()))
        universal = ["--universal", "--python-version", "{}.{}".format(*OLDEST), "-o", str(kept)]
        everything = _resolve(*_PROJECT, *universal, *options)
        to_run = _resolve("pyproject.toml", *universal)
    to_test = ["-r requirements.txt", *(pin for pin in everything if pin not in to_run)]
    for name, purpose, lines in (
        ("requirements.txt", "all that PartOpt needs to run", to_run),
        ("requirements-dev.txt", "the tools for tests and checks", to_test),
    ):
        (ROOT / name).write_text(_HEADER.format(purpose) + "\n".join(lines) + "\n")


def check() -> int:
    """Everywhere, the pins must satisfy pyproject.toml, leave nothing out, and have wheels."""
    pinned = {pin.partition(";")[0].strip() for pin in _pins()}
    targets = list(product(PYTHONS, PLATFORMS))
    failed = 0
    for python, platform in targets:
        target = ["--python-version", python, "--python-platform", platform]
        try:
            if loose := sorted(set(_wheels_for(target)) - pinned):
                raise Unresolved(f"not pinned: {', '.join(loose)}")
        except Unresolved as error:
            failed += 1
            print(f"Python {python} on {platform}: {error}")
    print(f"The pins resolve for {len(targets) - failed} of {len(targets)} targets.")
    return 1 if failed else 0


def _wheels_for(target: list[str]) -> list[str]:
    arguments = ["requirements-dev.txt", *_PROJECT, *target, "--only-binary", ":all:"]
    # The targets share nearly everything, so uv's cache spares asking the registry each time.
    with suppress(Unresolved):
        return _resolve(*arguments, "--offline")
    return _resolve(*arguments)


def _pins() -> list[str]:
    files = (ROOT / "requirements.txt", ROOT / "requirements-dev.txt")
    return [line for file in files for line in file.read_text().splitlines() if "==" in line]


def _resolve(*arguments: str) -> list[str]:
    command = [sys.executable, "-m", "uv", "pip", "compile", "--no-header", "--no-annotate"]
    command += ["--python", sys.executable]  # or uv searches the machine for each version
    env = os.environ | {"MACOSX_DEPLOYMENT_TARGET": _MACOS, "NO_COLOR": "1"}
    done = subprocess.run([*command, *arguments], cwd=ROOT, env=env, capture_output=True, text=True)
    if done.returncode:
        raise Unresolved(done.stderr.strip())
    return done.stdout.splitlines()


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["check"]:
            sys.exit(check())
        case ["write", *uv_options]:
            write(uv_options)
        case _:
            sys.exit(__doc__)
