"""This source tree and the released one, so that a benchmark can run both side by side."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

RELEASE = "548a479"
ROOT = Path(__file__).parents[1]
# Holds the released source with its compiled kernels, and a data folder for each tree.
FOLDER = Path(os.environ.get("PARTOPT_BENCH_FOLDER", ROOT / "build" / "bench"))

# A case, and what the released tree and this one gave.
Row = tuple[str, str, str]


@dataclass(frozen=True)
class Tree:
    root: Path
    home: Path

    @property
    def environment(self) -> dict[str, str]:
        return os.environ | {"PYTHONPATH": str(self.root), "PARTOPT_HOME": str(self.home)}

    def python(self, *arguments: str | Path) -> str:
        """What Python prints when it runs on this tree."""
        command = [sys.executable, "-P", *map(str, arguments)]
        done = subprocess.run(command, env=self.environment, stdout=subprocess.PIPE, check=True)
        return done.stdout.decode()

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
    return Tree(root, FOLDER / f"home-{commit}")


def trees() -> tuple[Tree, Tree]:
    """The released tree, and this one."""
    return tree_at(RELEASE), Tree(ROOT, FOLDER / f"home-{ROOT.name}")


def print_rows(rows: Iterable[Row]) -> None:
    print(f"| Case | {RELEASE} | Now |\n|---|---|---|")
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)
