"""Plans the runs, keeps each result as it comes, and writes the tables and figures."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from matplotlib.figure import Figure

from partopt.datasets.catalogue import load_dataset
from partopt.errors import InputError
from partopt.fitting.setting_types import checked_choice
from partopt.fitting.version import ENGINE_VERSION
from partopt.reproduce import charts, philadelphia_methods, philadelphia_study, simulation_study
from partopt.reproduce.runs import Record, Results, Run
from partopt.reproduce.summary import summary
from partopt.storage.folder import write_atomically

MOST_REPLICATES = 1000
_RECORD_VERSION = 2  # raise it when the simulated data or what is measured changes
_SECONDARY = 5  # a secondary study takes one replicate in this many
_SLOW = 20


@dataclass(frozen=True)
class Part:
    title: str
    one_in: int = 1
    runs: Callable[[str, int, str], list[Run]] = simulation_study.runs
    table: Callable[[Results], str] = simulation_study.table
    chart: Callable[[Results], Figure] = charts.simulation_chart


PARTS = {
    "philadelphia": Part(
        "Philadelphia",
        runs=philadelphia_study.runs,
        table=philadelphia_study.table,
        chart=charts.philadelphia_chart,
    ),
    "methods": Part(
        "The paper's methods on Philadelphia",
        runs=philadelphia_methods.runs,
        table=philadelphia_methods.table,
        chart=charts.methods_chart,
    ),
    "sensitivity": Part(
        "Sensitivity on Philadelphia",
        runs=philadelphia_study.runs,
        table=philadelphia_study.sensitivity_table,
        chart=charts.sensitivity_chart,
    ),
    "simulation": Part("Simulation"),
    "search": Part("The paper's search in the simulation"),
    "rivals": Part("Anderson et al. and SCC in the simulation", _SLOW),
    "border": Part("The border prior"),
    "counts": Part("Simulated counts", _SECONDARY),
    "shared": Part("A shared partition", _SECONDARY),
    "smoothing": Part("Sensitivity to ρ in the simulation", _SECONDARY),
}


@dataclass(frozen=True)
class Study:
    parts: dict[str, list[Run]]
    folder: Path
    effort: str

    @property
    def runs(self) -> list[Run]:
        return list(dict.fromkeys(run for runs in self.parts.values() for run in runs))

    def waiting(self) -> list[Run]:
        return [run for run in self.runs if self.saved(run) is None]

    def saved(self, run: Run) -> Record | None:
        """The run's result, unless it is missing, damaged or from another engine or settings."""
        try:
            content = json.loads(self._path(run).read_bytes())
            return dict(content["record"]) if content["made_with"] == _made_with(run) else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def all_saved(self, name: str) -> Results:
        """A part's whole replicates, as many as any study has left in the folder."""
        results: Results = []
        runs = PARTS[name].runs(name, 1, self.effort)
        for replicate in range(MOST_REPLICATES):
            again = [replace(run, replicate=replicate) for run in runs]
            found = [(run, record) for run in again if (record := self.saved(run)) is not None]
            if len(found) < len(runs):
                break
            results += found
        return results

    def perform(self, run: Run) -> None:
        content = {"made_with": _made_with(run), "record": run.measure(run)}
        _write(self._path(run), json.dumps(content).encode())

    def _path(self, run: Run) -> Path:
        words = f"{run.data} {run.method}".replace("ρ", "rho").replace("η", "eta").lower()
        name = "-".join(re.findall("[a-z0-9]+", words))
        return self.folder / "runs" / run.settings.effort / name / f"{run.replicate}.json"


def plan(names: Sequence[str] | None, replicates: int, effort: str, folder: Path) -> Study:
    """Plan the study. Options, data and the folder are checked here, before any long work."""
    if not 1 <= replicates <= MOST_REPLICATES:
        raise InputError(f"replicates must be from 1 to {MOST_REPLICATES}; got {replicates}.")
    chosen = [checked_choice("part", name, tuple(PARTS)) for name in names or PARTS]
    parts = {
        name: part.runs(name, math.ceil(replicates / part.one_in), effort)
        for name, part in PARTS.items()
        if name in chosen
    }
    study = Study(parts, folder, effort)
    if any(run.data == philadelphia_study.DATASET for run in study.waiting()):
        try:
            load_dataset(philadelphia_study.DATASET)
        except InputError as error:
            raise InputError(
                f"{error} Only the parts philadelphia, methods and sensitivity need these files; "
                "choose others with --part."
            ) from None
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _unwritable(folder, error) from None
    return study


def write_results(study: Study) -> str:
    """Write NAME.md, NAME.csv and NAME.png for each part, and return the Markdown of them all.

    summary.md joins the tables of everything in the folder.
    """
    sections = []
    for name, runs in study.parts.items():
        part = PARTS[name]
        results = [(run, record) for run in runs if (record := study.saved(run)) is not None]
        sections.append(f"## {part.title}\n\n{part.table(results)}\n")
        image = io.BytesIO()
        part.chart(results).savefig(image, format="png")
        _write(study.folder / f"{name}.md", sections[-1].encode())
        _write(study.folder / f"{name}.csv", _csv(results))
        _write(study.folder / f"{name}.png", image.getvalue())
    joined = summary({name: study.all_saved(name) for name in PARTS})
    _write(study.folder / "summary.md", joined.encode())
    return "\n".join(sections)


def _made_with(run: Run) -> dict[str, object]:
    return {"engine": ENGINE_VERSION, "record": _RECORD_VERSION, "settings": run.settings.to_dict()}


def _csv(results: Results) -> bytes:
    rows = [
        {"data": run.data, "method": run.method, "replicate": run.replicate}
        | {name: value for name, value in record.items() if not isinstance(value, list)}
        for run, record in results
    ]
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return buffer.getvalue().encode()


def _write(path: Path, content: bytes) -> None:
    try:
        write_atomically(path, content, private=False)
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write to {path}: {error.strerror}. Choose another folder with --out."
    )
