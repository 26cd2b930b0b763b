"""The settings under which the sure borders are found. Reading them needs no compiled code."""

from dataclasses import replace

from partopt.fitting.settings import LEARNED_BORDERS, SETTINGS, Settings

_LEFT_AT_DEFAULT = ("eta", "shared_partition", "level_detail", "trend_detail")
# These steer the search or the weights, and do not change the posterior.
_OF_THE_SEARCH = ("lam", "n_particles", "search", "effort", "seed")


def evidence_settings(settings: Settings) -> Settings:
    return _at_defaults(replace(settings, **LEARNED_BORDERS), *_LEFT_AT_DEFAULT, *_OF_THE_SEARCH)


def has_evidence_posterior(settings: Settings) -> bool:
    """Whether one set of chains serves both for the fit and for the evidence."""
    return _at_defaults(settings, *_OF_THE_SEARCH) == evidence_settings(settings)


def _at_defaults(settings: Settings, *names: str) -> Settings:
    return replace(settings, **{name: SETTINGS[name].default for name in names})
