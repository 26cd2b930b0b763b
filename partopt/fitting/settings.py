"""The settings of a fit. Each is declared here and nowhere else."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from partopt.errors import InputError
from partopt.fitting.setting_types import (
    LEARNED,
    AreaIds,
    Choice,
    Hyperparameters,
    Names,
    Number,
    PeriodRange,
    PlainOption,
    Rules,
    Setting,
    Stage,
    Switch,
    Threshold,
    shown,
)
from partopt.model.coefficients import COEFFICIENTS, Coefficient, hyper_for
from partopt.model.likelihoods import LIKELIHOODS, LikelihoodEntry
from partopt.model.priors import PRIORS
from partopt.model.types import Hyper

DEEP_SEARCH, PAPER_SEARCH = "deep", "paper"
# The model under which the data are asked for their borders. κ was chosen on simulated maps.
LEARNED_BORDERS: dict[str, Any] = {
    "prior": "border",
    "kappa": 1.0,
    "rho": LEARNED,
    "hyper": LEARNED,
}


def declared(setting: Setting) -> Any:
    return field(default=setting.default, metadata={"setting": setting})


def _detail(side: str, help_text: str) -> Number:
    return Number(
        default=1.0,
        label=f"{side} detail",
        help=help_text,
        stage=Stage.SEARCH,
        limits=(0.01, 100),
        slider=(0.1, 10),
    )


@dataclass(frozen=True)
class Settings:
    """Everything but the data that decides a fit. An instance is always valid."""

    rho: float | str = declared(
        Number(
            default=0.9,
            label="Smoothing",
            symbol="ρ",
            help="Higher makes neighbours more alike.",
            limits=(0, 0.999),
            slider=(0, 0.99),
            step=0.01,
            sweep=(0.5, 0.75, 0.9, 0.95, 0.99),
            learnable=True,
        )
    )
    eta: float = declared(
        Number(
            default=1.0,
            label="Clusters",
            symbol="η",
            help="Higher favours more clusters.",
            limits=(1e-6, 1e6),
            slider=(0.1, 100),
            sweep=(0.1, 1, 10, 100),
        )
    )
    lam: float = declared(
        Number(
            default=100.0,
            label="Even weights",
            symbol="λ",
            flag_name="lambda",
            help="Higher weighs the particles more equally.",
            stage=Stage.PARTICLES,
            limits=(1e-3, 1e6),
            slider=(1, 1000),
            sweep=(1, 10, 100, 1000),
        )
    )
    n_particles: int = declared(
        Number(
            default=20,
            label="Particles",
            symbol="L",
            flag_name="particles",
            help="How many of the best maps to keep.",
            stage=Stage.PARTICLES,
            limits=(1, 200),
            slider=(1, 50),
            step=1,
            sweep=(1, 5, 20, 50),
        )
    )
    hyper: Hyper | str | None = declared(
        Hyperparameters(
            default=None,
            label="Hyperparameters",
            help="Learned takes the most probable values. Automatic is the paper's rule, which "
            "draws more borders than the data demand. Published are the paper's values for "
            "Philadelphia's tracts. Detail divides a₁ and b₁.",
            limits=(1e-12, 1e30),
        )
    )
    prior: str = declared(
        Choice(
            default="ewens",
            label="Prior on clusters",
            help="",
            options=PRIORS,
            sweep=tuple(PRIORS),
        )
    )
    kappa: float = declared(
        Number(
            default=1.5,
            label="Border cost",
            symbol="κ",
            help="Higher gives shorter borders and fewer regions.",
            only_with=("prior", "border"),
            limits=(0, 100),
            step=0.25,
        )
    )
    shared_partition: bool = declared(
        Switch(
            default=False,
            label="Same regions for level and trend",
            help="Turn on when you need one set of regions, say to plan patrols.",
        )
    )
    likelihood: str = declared(
        Choice(
            default="gaussian",
            label="Kind of data",
            help="",
            options=LIKELIHOODS,
        )
    )
    period_effects: bool = declared(
        Switch(
            default=False,
            label="Seasons and shocks",
            help="Takes out the ups and downs that the whole map shares, such as summers or 2020.",
            in_first_release=False,
        )
    )
    drift: bool = declared(
        Switch(
            default=False,
            label="Rates drift",
            help="Lets each area wander about its line, so that a few bad years are not a trend.",
            stage=Stage.HYPERPARAMETERS,
            in_first_release=False,
        )
    )
    degree: int = declared(
        Choice(
            default=1,
            label="Shape of trends",
            help="Curves can show an area that fell and has started to rise.",
            in_first_release=False,
            options={1: PlainOption("Straight", ""), 2: PlainOption("Curved", "curved trends")},
        )
    )
    level_detail: float = declared(_detail("Level", "Higher gives more level clusters."))
    trend_detail: float = declared(_detail("Trend", "Higher gives more trend clusters."))
    search: str = declared(
        Choice(
            default=DEEP_SEARCH,
            label="Search method",
            help="The paper's search only climbs, and tends to stop at less probable maps.",
            in_first_release=False,
            options={
                DEEP_SEARCH: PlainOption("Deep", ""),
                PAPER_SEARCH: PlainOption("Paper's", "the paper's search"),
            },
        )
    )
    effort: str = declared(
        Choice(
            default="default",
            label="Search",
            help="Longer is less likely to miss a better map.",
            only_with=("search", DEEP_SEARCH),
            options={
                name: PlainOption(name.title(), f"{name} search")
                for name in ("quick", "default", "thorough")
            },
        )
    )
    seed: int = declared(
        Number(
            default=0,
            label="Seed",
            help="The same seed gives the same fit. Try another to see what holds.",
            stage=Stage.SEARCH,
            limits=(0, 2**32 - 1),
            sweep=(0, 1, 2, 3, 4),
        )
    )

    def __post_init__(self) -> None:
        for name, setting in SETTINGS.items():
            object.__setattr__(self, name, setting.checked(getattr(self, name)))

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        """Read the JSON form; names that are left out take their defaults."""
        for name in values:
            if name not in SETTINGS:
                raise InputError(f"There is no setting {shown(name)}. Use {', '.join(SETTINGS)}.")
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def given_hyper(self) -> Hyper | None:
        """The user's values, with just the variances that the coefficients need."""
        return hyper_for(self.coefficients, self.hyper) if isinstance(self.hyper, Hyper) else None

    @property
    def coefficients(self) -> tuple[Coefficient, ...]:
        return COEFFICIENTS[: self.degree + 1]

    @property
    def likelihood_entry(self) -> LikelihoodEntry:
        return LIKELIHOODS[self.likelihood]


@dataclass(frozen=True)
class ScopeSettings:
    """The settings that choose from a dataset. With arrays, the caller has chosen already."""

    periods: tuple[str, str] = declared(
        PeriodRange(
            default=None,  # the dataset's own
            label="Periods",
            help="Leave the last period out to check the forecast against it.",
        )
    )
    neighbours: str = declared(
        Choice(
            default="queen",
            label="Neighbours",
            help="Queen counts areas that touch at a corner; rook needs a shared edge.",
            options={
                name: PlainOption(name.title(), f"{name} neighbours") for name in ("queen", "rook")
            },
        )
    )
    covariates: tuple[str, ...] = declared(
        Names(
            default=(),
            label="Allow for",
            help="Measures how each goes with the rate. The level map then shows what is left.",
            in_first_release=False,
        )
    )
    exclude: tuple[str, ...] = declared(
        AreaIds(
            default=(),
            label="Excluded areas",
            help="They stay on the map, but count in no fit, total or colour scale.",
        )
    )
    exclude_where: tuple[str, ...] = declared(
        Rules(
            default=(),
            label="Exclude where",
            help="A rule on a column, such as place = Airport or income < 20000.",
        )
    )
    min_population: int = declared(
        Threshold(
            default=0,
            label="Least population",
            help="Excludes the areas with fewer residents.",
            limits=(0, 10**10),
            step=100,
        )
    )


def _declarations(record: type) -> dict[str, Setting]:
    return {one.name: replace(one.metadata["setting"], name=one.name) for one in fields(record)}


SETTINGS = _declarations(Settings)
SCOPE_SETTINGS = _declarations(ScopeSettings)
ALL_SETTINGS = SETTINGS | SCOPE_SETTINGS


def completed(values: Mapping[str, Any]) -> dict[str, Any]:
    """The JSON form with the default of each setting that it lacks, as an older record may."""
    return {name: values.get(name, setting.json_default) for name, setting in ALL_SETTINGS.items()}


def affecting(stage: Stage, values: Mapping[str, Any]) -> dict[str, Any]:
    """The part of the JSON form that decides a stage's result, and so belongs in its key."""
    if stage is Stage.SEARCH and values["search"] == PAPER_SEARCH:
        stage = Stage.PARTICLES  # the paper's search finds the particles as it goes
    return {name: value for name, value in values.items() if ALL_SETTINGS[name].stage <= stage}


def phrases(values: Mapping[str, Any], usual: Mapping[str, Any] | None = None) -> list[str]:
    """The settings that bear on a fit, each in a few words, but for those with a `usual` value."""
    worded = (
        setting.phrase(values[name])
        for name, setting in ALL_SETTINGS.items()
        if setting.applies(values) and not (usual and values[name] == usual[name])
    )
    return list(filter(None, worded))
