"""How long a fit will take, known without loading the search."""

from partopt.fitting.settings import PAPER_SEARCH, Settings

_SECONDS_PER_AREA = {"quick": 0.001, "default": 0.0065, "thorough": 0.12}
# The paper's search makes one move at a time, and scores the whole map's moves for each.
_PAPER_SECONDS_PER_SQUARED_AREA = 2e-4
SAMPLING_SECONDS_PER_AREA = {"quick": 0.003, "default": 0.012, "thorough": 0.15}


def estimated_work(n_areas: int, settings: Settings) -> float:
    """Roughly the seconds that a fit takes on two cores."""
    per_particle = settings.likelihood_entry.seconds_per_particle
    per_area = _SECONDS_PER_AREA[settings.effort]
    if settings.search == PAPER_SEARCH:
        per_area = _PAPER_SECONDS_PER_SQUARED_AREA * n_areas
    return n_areas * (per_area + per_particle * settings.n_particles)


def sampling_work(n_areas: int, effort: str) -> float:
    return n_areas * SAMPLING_SECONDS_PER_AREA[effort]
