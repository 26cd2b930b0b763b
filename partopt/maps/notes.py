"""What is said around a figure's maps. Whatever is left off it is still in its caption."""

from dataclasses import dataclass

from partopt.analysis.estimates.spans import choosing
from partopt.analysis.places import area_titles
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.composition import composed
from partopt.maps.drawing import whole_map
from partopt.maps.fonts import missing_fonts
from partopt.maps.layout import blocks_of
from partopt.maps.panels import hatched_areas
from partopt.maps.scenes import Scene
from partopt.maps.view import View
from partopt.text.captions import sentence, shared_settings
from partopt.text.cautions import UNSETTLED, result_warnings
from partopt.text.citation import made_with
from partopt.text.wording import settings_line

_TRUE_TO_SCALE = 5  # degrees of latitude


@dataclass(frozen=True)
class Notes:
    subject: str
    periods: str
    panels: str  # what the colours show
    subtitle: str
    warnings: list[str]
    small_print: list[str]  # the key, the settings and the credits

    @property
    def title(self) -> str:
        return f"{self.subject}, {self.periods}"

    @property
    def caption(self) -> str:
        key, *rest = self.small_print
        parts = (self.title, self.panels, self.subtitle, key, *self.warnings, *rest)
        return " ".join(sentence(part) for part in parts if part.strip())


def caption(result: DatasetFitRecord, view: View) -> str:
    result = choosing(result, view.change)
    return notes_of(result, view, composed(result, view)).caption


def notes_of(result: DatasetFitRecord, view: View, shown: Scene) -> Notes:
    hatched = any(len(hatched_areas(one.result.fit)) for one in shown.maps)
    datasets = [one.result.dataset for one in shown.maps]
    key = [shown.key, *["Hatched areas have missing values."] * hatched]
    if view.figure.numbers_clusters(view.layer):
        key.append("Clusters are numbered from the largest, where there is room.")
    _, south, _, north = view.bounds or whole_map(shown.maps)
    if view.figure.scale_bar and north - south > _TRUE_TO_SCALE:
        key.append("The scale bar holds only at the map's middle latitude.")
    key += dict.fromkeys(dataset.description for dataset in datasets)
    of_runs = view.figure.grid == "sweep"
    settings = shared_settings(view.others) if of_runs else settings_line(result)
    panels = [maps[0].panel for maps in blocks_of(shown.maps)]
    warnings = all_warnings(result, view.others if view.compare or of_runs else ())
    if view.figure.style == "paper" and all((one.particle or 0) >= 0 for one in shown.maps):
        warnings = [text for text in warnings if UNSETTLED not in text]  # no sample is shown
    return Notes(
        result.dataset.title,
        " to ".join(result.scope.periods),
        " ".join(f"{one.title}{f': {one.unit}' * bool(one.scale.ticks)}." for one in panels),
        shown.subtitle,
        warnings,
        [
            " ".join(key),
            f"{made_with(result.fit)}: {settings}.",
            *dict.fromkeys(dataset.full_credit for dataset in datasets),
        ],
    )


def all_warnings(result: DatasetFitRecord, others: tuple[DatasetFitRecord, ...] = ()) -> list[str]:
    ours, whose = result_warnings(result), "The other fit" if len(others) == 1 else "Another run"
    theirs = dict.fromkeys(text for other in others for text in result_warnings(other))
    return ours + [f"{whose}: {text}" for text in theirs if text not in ours]


def font_advice(result: DatasetFitRecord, title: str | None = None) -> str:
    """What to install for this fit's names to print; empty if they all do."""
    dataset = result.dataset
    texts = (title or "", dataset.title, dataset.measure.unit, dataset.description)
    return missing_fonts("".join((*texts, dataset.full_credit, *area_titles(dataset))))
