"""How long a fit will take, known without loading the search."""

import math

from partopt.fitting.settings import PAPER_SEARCH, Settings

_SECONDS_PER_AREA = {"quick": 0.0005, "default": 0.004, "thorough": 0.06}
_PARTICLE_SECONDS_PER_AREA = 1e-5
# Counts are also scored exactly, at a cost for each fit and particle that grows with the map.
_COUNT_SECONDS_PER_AREA, _COUNT_PARTICLE_SECONDS_PER_AREA, _LARGE_AREAS = 0.0035, 6e-5, 1300
# The paper's search makes one move at a time, and scores the whole map's moves for each.
_PAPER_SECONDS_PER_SQUARED_AREA = 2e-4
SAMPLING_SECONDS_PER_AREA = {"quick": 0.003, "default": 0.012, "thorough": 0.15}


def estimated_work(n_areas: int, settings: Settings) -> float:
    """Roughly the seconds that a fit takes on two cores."""
    per_area = _SECONDS_PER_AREA[settings.effort]
    if settings.search == PAPER_SEARCH:
        per_area = _PAPER_SECONDS_PER_SQUARED_AREA * n_areas
    per_area += _PARTICLE_SECONDS_PER_AREA * settings.n_particles
    if settings.likelihood_entry.takes_counts:
        exact = _COUNT_SECONDS_PER_AREA + _COUNT_PARTICLE_SECONDS_PER_AREA * settings.n_particles
        per_area += exact * math.sqrt(max(1, n_areas / _LARGE_AREAS))
    return n_areas * per_area


def sampling_work(n_areas: int, effort: str) -> float:
    return n_areas * SAMPLING_SECONDS_PER_AREA[effort]
