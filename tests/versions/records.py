"""What each version of the engine gives, and of what the browser is sent.

`python -m tests.versions.records` writes the record of a new version, and never rewrites one.
"""

import hashlib
import json
from pathlib import Path

import numpy as np

from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from partopt.fitting.version import ENGINE_VERSION
from partopt.maps.layers import LAYERS
from partopt.server import clusterings, overlays, payloads
from tests.analysis.grids import dense_fit, grid_dataset, halves, three_particles

FITS = {
    "default": {},
    "quick": {"effort": "quick", "seed": 1, "level_detail": 3},
    "border": {"effort": "quick", "prior": "border"},
    "uniform and shared": {"effort": "quick", "prior": "uniform", "shared_partition": True},
    "poisson": {"effort": "quick", "likelihood": "poisson"},
    "every term": {
        "effort": "quick",
        "likelihood": "negative_binomial",
        "period_effects": True,
        "degree": 2,
    },
}


def digest(content):
    """Numbers count to five figures, since their last bits depend on the machine."""
    rounded = json.loads(json.dumps(content), parse_float=lambda text: f"{float(text):.5g}")
    return hashlib.sha256(json.dumps(rounded, sort_keys=True).encode()).hexdigest()[:16]


def rough_map():
    """Enough noise that a search with other moves or another budget takes another path."""
    random = np.random.default_rng(0)
    values = random.poisson(grid_dataset(side=9).values * random.lognormal(0, 0.5, (81, 1)))
    values = values.astype(float)
    values[4, 2] = values[30] = np.nan
    return grid_dataset(side=9, values=values, paper_scale=False)


def engine():
    record = {}
    for name, options in FITS.items():
        fit = fit_dataset(rough_map(), Settings(n_particles=4, **options)).fit
        particles = [
            [one.log_posterior, one.weight, one.alpha_labels.tolist(), one.beta_labels.tolist()]
            for one in fit.particles
        ]
        best, course = fit.particles[0], fit.diagnostics
        sums = [np.nansum(np.abs(v)) for v in (best.alpha, best.beta, best.alpha_sd, best.beta_sd)]
        searched = [course.proposals.tolist(), course.run_scores.tolist()]
        record[name] = digest([particles, sums, searched, vars(fit.hyper)])
    return record


def browser():
    result = three_particles()
    other = dense_fit(result.dataset, [(halves(), 0 * halves())])
    sent = {f"layer {name}": payloads.layer(result, name, None, 0) for name in LAYERS}
    sent |= {
        "geometry": payloads.geometry(result.dataset),
        "particles": payloads.particles(result),
        "differences": clusterings.differences(result, 1),
        "sketch": payloads.sketch(result.dataset, result.scope, None, "gaussian"),
        "side by side": overlays.side_by_side([result, other], ["one", "other"], "level"),
        "changed borders": overlays.changed_borders(result, other),
        "shared borders": overlays.shared_borders([result, other]),
    }
    return {name: digest(payload) for name, payload in sent.items()}


RECORDS = {
    "ENGINE_VERSION": (Path(__file__).with_name(f"engine-{ENGINE_VERSION}.json"), engine),
    "payloads.VERSION": (Path(__file__).with_name(f"browser-{payloads.VERSION}.json"), browser),
}

if __name__ == "__main__":
    for path, make in RECORDS.values():
        if not path.exists():
            for earlier in path.parent.glob(f"{make.__name__}-*.json"):
                earlier.unlink()
            path.write_text(json.dumps(make(), indent=2) + "\n")
            print(f"Wrote {path.name}")
