"""The source trees that are timed: this one and, if `PARTOPT_BENCH_BESIDE` names it, a commit.

The other commit runs with this tree's libraries, and is driven by this tree's benchmarks.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
FIT_PROBE = Path(__file__).with_name("fit_probe.py")
# Holds the other commit's source with its compiled kernels, and a data folder for each tree.
FOLDER = Path(os.environ.get("PARTOPT_BENCH_FOLDER", ROOT / "build" / "bench"))

# A case, and what each tree gave.
Row = tuple[str, ...]


@dataclass(frozen=True)
class Tree:
    root: Path
    home: Path
    commit: str | None = None  # None for the working tree

    @property
    def environment(self) -> dict[str, str]:
        return os.environ | {"PYTHONPATH": str(self.root), "PARTOPT_HOME": str(self.home)}

    def python(self, *arguments: str | Path) -> str:
        """What Python prints when it runs on this tree."""
        command = [sys.executable, "-P", *map(str, arguments)]
        done = subprocess.run(command, env=self.environment, stdout=subprocess.PIPE, check=True)
        return done.stdout.decode()

    def run(self, *arguments: str | Path) -> str:
        """The time and the most memory that a `partopt` command takes."""
        command = [sys.executable, "-P", "-m", "partopt", *map(str, arguments)]
        began = time.perf_counter()
        process = subprocess.Popen(command, env=self.environment, stdout=sys.stderr)
        _, status, usage = os.wait4(process.pid, 0)
        if code := os.waitstatus_to_exitcode(status):
            return f"refused or failed (exit status {code})"
        seconds = time.perf_counter() - began
        duration = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} min"
        return f"{duration}, {usage.ru_maxrss * 1024 / 1e9:.1f} GB"

    def probe(self, script: Path, **request: Any) -> Any:
        """Run a script that takes JSON as its argument and prints JSON."""
        return json.loads(self.python(script, json.dumps(request)))


def unpack(commit: str, folder: Path) -> None:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


@cache
def tree_at(commit: str) -> Tree:
    root = FOLDER / commit
    if not root.is_dir():
        FOLDER.mkdir(parents=True, exist_ok=True)
        unfinished = Path(tempfile.mkdtemp(dir=FOLDER))
        unpack(commit, unfinished)
        unfinished.rename(root)
    return Tree(root, FOLDER / f"home-{commit}", commit)


def trees() -> list[Tree]:
    """The commit to compare with, if one is named, and then this tree."""
    ours = Tree(ROOT, FOLDER / f"home-{ROOT.name}")
    if not (beside := os.environ.get("PARTOPT_BENCH_BESIDE")):
        return [ours]
    # A branch's name may come to mean another commit than the one that was unpacked.
    command = ["git", "rev-parse", "--short", "--verify", beside]
    return [tree_at(subprocess.check_output(command, cwd=ROOT, text=True).strip()), ours]


def print_rows(rows: Iterable[Row]) -> None:
    names = [tree.commit or "Now" for tree in trees()]
    print(f"| Case | {' | '.join(names)} |\n|---|{'---|' * len(names)}")
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)
