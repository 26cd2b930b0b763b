"""How long a fit will take, known without loading the search.

The figures are seconds on two cores. `benchmarks.recommended` sets the estimates beside real times.
"""

import math

from partopt.fitting.setting_types import LEARNED
from partopt.fitting.settings import PAPER_SEARCH, Settings

_SECONDS_PER_AREA = {"quick": 0.0005, "default": 0.0036, "thorough": 0.06}
_FULL_WORK_AREAS = 1000  # beyond these, an area gets about half the work
# Compact regions settle sooner, and beyond a few hundred areas each gets less work.
_COMPACT_SHARE, _COMPACT_OVERHEAD_AREAS = 0.3, 400
_LEARNING_SECONDS_PER_AREA = 0.0007
_PARTICLE_SECONDS_PER_AREA = 1e-5
# Counts are also scored exactly, which factorises the map once more for each particle.
_COUNT_PARTICLE_SECONDS_PER_AREA = 3e-5
_LINEAR_AREAS = 10_000  # beyond these, factorising grows faster than the map
# Counts and drift pass over every cell many times. The plain Gaussian model passes once.
_SECONDS_PER_CELL = 2.2e-5
# The paper's search makes one move at a time, and scores the whole map's moves for each.
_PAPER_SECONDS_PER_SQUARED_AREA = 2e-4
SAMPLING_SECONDS_PER_AREA = {"quick": 0.003, "default": 0.012, "thorough": 0.15}


def estimated_work(n_areas: int, n_periods: int, settings: Settings) -> float:
    """Roughly the seconds that a fit takes."""
    per_area = _PARTICLE_SECONDS_PER_AREA * settings.n_particles
    if LEARNED in (settings.hyper, settings.rho):
        per_area += _LEARNING_SECONDS_PER_AREA
    if takes_counts := settings.likelihood_entry.takes_counts:
        growth = math.sqrt(max(1, n_areas / _LINEAR_AREAS))
        per_area += _COUNT_PARTICLE_SECONDS_PER_AREA * settings.n_particles * growth
    if takes_counts or settings.drift:
        per_area += _SECONDS_PER_CELL * n_periods
    return n_areas * per_area + _search_work(n_areas, settings)


def _search_work(n_areas: int, settings: Settings) -> float:
    if settings.search == PAPER_SEARCH:
        return _PAPER_SECONDS_PER_SQUARED_AREA * n_areas**2
    if settings.prior == "border":
        budgeted = _COMPACT_SHARE * (n_areas + _COMPACT_OVERHEAD_AREAS)
        return _SECONDS_PER_AREA[settings.effort] * min(n_areas, budgeted)
    return _SECONDS_PER_AREA[settings.effort] * min(n_areas, (n_areas + _FULL_WORK_AREAS) / 2)


def sampling_work(n_areas: int, effort: str) -> float:
    return n_areas * SAMPLING_SECONDS_PER_AREA[effort]
