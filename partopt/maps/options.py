"""The choices that make a figure. Each is declared here and nowhere else."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from partopt.errors import InputError
from partopt.maps.option_types import Option, Particles, Pick, RisingNumbers, Size, Toggle, Words

WIDTHS_MM = (40, 600)
TEXT_POINTS = (7, 24)
MOST_BREAKS = 8


def _declared(default: Any, option: Option) -> Any:
    return field(default=default, metadata={"option": option})


def _limits(side: str, example: str) -> Any:
    text = f"The ends of the {side} map's colour scale, in its legend's unit."
    label = f"{side.capitalize()} limits"
    return _declared(None, RisingNumbers(label=label, help=text, example=example, counts=(2, 2)))


def _breaks(side: str, example: str) -> Any:
    text = f"Colour the {side} map in classes that change at these values."
    label, counts = f"{side.capitalize()} breaks", (1, MOST_BREAKS)
    return _declared(None, RisingNumbers(label=label, help=text, example=example, counts=counts))


@dataclass(frozen=True)
class FigureOptions:
    """An instance is always valid. Where an option is None, it follows from the others."""

    width_mm: float | None = _declared(
        None,
        Size(label="Width (mm)", help="The printed width. The height follows.", limits=WIDTHS_MM),
    )
    text_pt: float | None = _declared(
        None,
        Size(label="Text (pt)", help="By default it grows with the width.", limits=TEXT_POINTS),
    )
    dpi: float = _declared(300, Size(label="Dots an inch", help="For a PNG.", limits=(72, 1200)))
    panels: str = _declared(
        "both",
        Pick(
            label="Maps",
            help="Which of the layer's two maps to draw.",
            choices={"both": "Level and trend", "level": "Level", "trend": "Trend"},
        ),
    )
    grid: str | tuple[int | None, ...] | None = _declared(
        None,
        Particles(
            label="Grid",
            help="A panel for each of 1,2,3 (particles) or a1,a2 (alternatives); or for all the "
            "particles, alternatives or runs of the sweep.",
            example="1,2,3",
        ),
    )
    style: str = _declared(
        "page",
        Pick(
            label="Borders",
            help="The paper's style has one particle's borders in thick black, and marks the areas "
            "that differ across the particles.",
            choices={"page": "As on the page", "paper": "As in the paper"},
        ),
    )
    palette: str = _declared(
        "colour",
        Pick(
            label="Palette",
            help="In grey, falls are light and rises dark.",
            choices={"colour": "Colour", "grey": "Grey"},
        ),
    )
    units: str = _declared(
        "real",
        Pick(
            label="Units",
            help="The model's units are the paper's α and β.",
            choices={"real": "Rates and % a year", "model": "The model's α and β"},
        ),
    )
    title: str | None = _declared(
        None, Words(label="Title", help="Your own title. An empty one leaves it off.", longest=300)
    )
    level_limits: tuple[float, ...] | None = _limits("level", "10,1000")
    level_breaks: tuple[float, ...] | None = _breaks("level", "50,100,200")
    trend_limits: tuple[float, ...] | None = _limits("trend", "-10,10")
    trend_breaks: tuple[float, ...] | None = _breaks("trend", "-5,0,5")
    place_names: bool | None = _declared(
        None, Toggle(label="Place names", help="On, except in a grid and in the paper's style.")
    )
    cluster_numbers: bool | None = _declared(
        None, Toggle(label="Cluster numbers", help="Off, except for clusters in grey.")
    )
    scale_bar: bool = _declared(True, Toggle(label="Scale bar", help="On by default."))
    north_arrow: bool = _declared(False, Toggle(label="North arrow", help="Off by default."))
    notes: bool = _declared(
        True,
        Toggle(label="Notes", help="Warnings, settings and credit. The caption has them too."),
    )

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            value = getattr(self, name)
            checked = DEFAULTS[name] if value is None else option.read(name, value)
            object.__setattr__(self, name, checked)
        for side in ("level", "trend"):
            if all(self.scale_of(side)):
                raise InputError(f"Give {side}_limits or {side}_breaks, not both.")

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> "FigureOptions":
        given: dict[str, Any] = {
            name: query[name]
            for name, option in OPTIONS.items()
            if name in query and (query[name] or isinstance(option, Words))
        }
        return cls(**given)

    @property
    def chosen(self) -> dict[str, Any]:
        """The options that are not at their defaults."""
        values = {name: getattr(self, name) for name in OPTIONS}
        return {name: value for name, value in values.items() if value != DEFAULTS[name]}

    def scale_of(self, side: str) -> tuple[tuple[float, ...] | None, tuple[float, ...] | None]:
        """That map's limits and breaks."""
        return getattr(self, f"{side}_limits"), getattr(self, f"{side}_breaks")

    @property
    def is_grey(self) -> bool:
        return self.palette == "grey"

    @property
    def names_places(self) -> bool:
        if self.place_names is None:
            return self.grid is None and self.style != "paper"
        return self.place_names

    def numbers_clusters(self, layer: str) -> bool:
        if self.cluster_numbers is None:
            return self.is_grey and layer == "clusters"
        return self.cluster_numbers


OPTIONS: dict[str, Option] = {one.name: one.metadata["option"] for one in fields(FigureOptions)}
DEFAULTS: dict[str, Any] = {one.name: one.default for one in fields(FigureOptions)}
DEFAULT_FIGURE = FigureOptions()
SCALE_OPTIONS = tuple(name for name, one in OPTIONS.items() if isinstance(one, RisingNumbers))

# The dialog's starting points. The widths are those that most journals ask for.
_JOURNAL = {"dpi": 600, "title": "", "notes": False}
STARTING_POINTS = {
    "Slide": FigureOptions(width_mm=254),
    "One column": FigureOptions(width_mm=85, **_JOURNAL),  # type: ignore[arg-type]
    "Two columns": FigureOptions(width_mm=175, **_JOURNAL),  # type: ignore[arg-type]
}


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"
