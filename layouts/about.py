"""What the method does, and what it cannot tell."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from partopt.release import VERSION
from partopt.text.citation import BIBTEX, CITATION

from .components import attributes

_METHOD = (
    "Each area has a level (how much there is) and a trend (how fast that changes). One area's "
    "figures are noisy, so PartOpt lets neighbours inform each other. Smoothing everywhere would "
    "blur the real breaks at rivers, highways and parks, so it also looks for those: it divides "
    "the map into connected clusters, and smooths only inside each.",
    "Level and trend get their own clusters, and one such pair of maps is a particle. Many "
    "maps fit the data almost equally well, so PartOpt then draws hundreds of plausible ones, and "
    "the alternatives show how they differ. Thin lines are the clusters of the map on show.",
    "Bold lines are sure borders: steps between regions that are far larger than the usual "
    "difference between neighbours. They come from the data, so the sliders do not move them. One "
    "or two areas unlike their surroundings are outliers, and have a dashed outline.",
    "The paper's prior favours very large clusters, and on Philadelphia two of them interleave "
    "like a chequerboard, touching at corners. Point at an area to see its whole cluster, or "
    "choose Recommended for clusters that look like districts.",
    "The particles are the few most probable maps. A particle's posterior share says how probable "
    "it is next to the others, and its weight is the same figure evened out by λ.",
)
_LIMITS = (
    "Crime figures are reported crimes. They reflect reporting and policing as well as crime.",
    "Results are about areas, not people. They say nothing about anyone who lives there.",
    "Every chance is given the model. A small step can be real without being a sure border.",
    "The particles' weights and shares are relative to the particles found, not to all maps.",
    "The number of clusters depends on the settings, the detail above all.",
    "Trends are straight lines or simple curves, and describe what happened, not why.",
)
_KEYS = {
    "← →": "Previous or next alternative or particle",
    "/": "Find an area or place",
    "Enter": "Run, from the box of a setting; in a table, choose the row",
    "Esc": "Clear the selected area, cluster or border",
}


def dialog() -> Component:
    keys = [part for key, use in _KEYS.items() for part in (html.Dt(html.Kbd(key)), html.Dd(use))]
    modal: Component = dmc.Modal(
        html.Div(
            [
                *map(html.P, _METHOD),
                html.H3("Limits"),
                html.Ul([html.Li(limit) for limit in _LIMITS]),
                html.H3("This dataset"),
                html.P(id="about-dataset"),
                html.H3("Keys"),
                html.Dl(keys, className="facts"),
                html.H3("How to cite"),
                html.P(
                    f"This is PartOpt {VERSION}. Each export names the version that made its fit. "
                    f"The method is from {CITATION}."
                ),
                html.Pre(BIBTEX, id="about-bibtex"),
                dmc.CopyButton(
                    "Copy the BibTeX", value=BIBTEX, copiedChildren="Copied", size="xs", w=140
                ),
            ],
            className="prose",
        ),
        id="about",
        title="About PartOpt",
        size=700,
        padding="lg",
        keepMounted=True,
        closeButtonProps=attributes(aria_label="Close"),
    )
    return modal
