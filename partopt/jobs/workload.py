"""How long a fit will take, known without loading the search."""

from partopt.fitting.settings import Settings

_SECONDS_PER_AREA = {"quick": 0.001, "default": 0.014, "thorough": 0.12}
SAMPLING_SECONDS_PER_AREA = {"quick": 0.003, "default": 0.02, "thorough": 0.2}


def estimated_work(n_areas: int, settings: Settings) -> float:
    """Roughly the seconds that a fit takes on two cores."""
    per_particle = settings.likelihood_entry.seconds_per_particle
    return n_areas * (_SECONDS_PER_AREA[settings.effort] + per_particle * settings.n_particles)


def sampling_work(n_areas: int, effort: str) -> float:
    return n_areas * SAMPLING_SECONDS_PER_AREA[effort]
