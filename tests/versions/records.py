"""What each version of the engine gives, and of what the browser is sent.

`python -m tests.versions.records` writes the record of a new version, and never rewrites one.

The last bits of a number depend on the processor, and so does the path that a search takes. So
numbers are compared with a tolerance, and the map is so clear that every path ends at one best
particle. The search itself is recorded only by its budgets and tuning.
"""

import json
import math
from dataclasses import asdict
from pathlib import Path

import numpy as np

from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import LEARNED_BORDERS, Settings
from partopt.fitting.version import ENGINE_VERSION
from partopt.maps.layers import LAYERS
from partopt.maps.view import View
from partopt.search.deep import EFFORTS, HYPER_EFFORTS
from partopt.search.tuning import TUNING
from partopt.server import clusterings, overlays, payloads
from tests.analysis.grids import dense_fit, grid_dataset, halves, three_particles

FITS = {
    "default": {},
    "quick": {"effort": "quick", "seed": 1, "level_detail": 3},
    "border": {"effort": "quick", "prior": "border"},
    "uniform and shared": {"effort": "quick", "prior": "uniform", "shared_partition": True},
    "poisson": {"effort": "quick", "likelihood": "poisson"},
    "learned": {"effort": "quick", **LEARNED_BORDERS},
    "drift": {"effort": "quick", "likelihood": "negative_binomial", "drift": True},
    "every term": {
        "effort": "quick",
        "likelihood": "negative_binomial",
        "period_effects": True,
        "degree": 2,
    },
}


def differences(found, stored, path=""):
    """Where two records differ by more than rounding and an optimiser's precision explain."""
    if isinstance(found, dict) and isinstance(stored, dict) and found.keys() == stored.keys():
        return [one for k in found for one in differences(found[k], stored[k], f"{path}/{k}")]
    if isinstance(found, list) and isinstance(stored, list) and len(found) == len(stored):
        return differences(dict(enumerate(found)), dict(enumerate(stored)), path)
    if isinstance(found, float) and isinstance(stored, float):
        same = math.isclose(found, stored, rel_tol=2e-4, abs_tol=1e-6)
    else:
        same = found == stored
    return [] if same else [f"{path}: {stored!r:.80} became {found!r:.80}"]


def as_stored(record):
    """The record as plain lists and dictionaries, with seven figures to a number."""
    text = json.dumps(record, default=lambda array: array.tolist())
    return json.loads(text, parse_float=lambda n: float(f"{float(n):.7g}"), parse_constant=str)


def clear_map():
    """Two halves that differ far beyond the noise, with a missing value and a missing area."""
    values = grid_dataset(side=6).values
    values *= np.random.default_rng(0).lognormal(0, 0.05, values.shape)
    values[4, 2] = values[13] = np.nan
    return grid_dataset(side=6, values=values.round(), paper_scale=False)


def engine():
    record = {
        "efforts": {name: asdict(effort) for name, effort in EFFORTS.items()},
        "hyper efforts": {name: asdict(effort) for name, effort in HYPER_EFFORTS.items()},
        "tuning": TUNING._asdict(),
    }
    for name, options in FITS.items():
        fit = fit_dataset(clear_map(), Settings(n_particles=4, **options)).fit
        best = fit.particles[0]
        record[name] = {
            "hyper": vars(fit.hyper),
            "score": best.log_posterior,
            "labels": [best.alpha_labels, best.beta_labels],
            "estimates": [best.alpha, best.beta, best.alpha_sd, best.beta_sd],
        }
    return as_stored(record)


def browser():
    result = three_particles()
    other = dense_fit(result.dataset, [(halves(), 0 * halves())])
    sent = {f"layer {name}": payloads.layer(result, name, None, 0) for name in LAYERS}
    sent |= {
        "geometry": payloads.geometry(result.dataset),
        "particles": payloads.particles(result),
        "finding": payloads.finding(result),
        "differences": clusterings.differences(result, 1),
        "sketch": payloads.sketch(result.dataset, result.scope, None, "gaussian"),
        "side by side": overlays.side_by_side(result, other, View(compare="x", show="level")),
        "changed borders": overlays.changed_borders(result, other, 0),
        "shared borders": overlays.shared_borders([result, other]),
    }
    return as_stored(sent)


RECORDS = {
    "ENGINE_VERSION": (Path(__file__).with_name(f"engine-{ENGINE_VERSION}.json"), engine),
    "payloads.VERSION": (Path(__file__).with_name(f"browser-{payloads.VERSION}.json"), browser),
}

if __name__ == "__main__":
    for path, make in RECORDS.values():
        if not path.exists():
            for earlier in path.parent.glob(f"{make.__name__}-*.json"):
                earlier.unlink()
            lines = [f"{json.dumps(name)}: {json.dumps(part)}" for name, part in make().items()]
            path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
            print(f"Wrote {path.name}")
