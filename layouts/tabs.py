"""The tabs under the maps and the views in each. The address's `tab` names a view."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TabView:
    label: str
    needs: tuple[str, ...] = ()  # what its callback is told besides the fit; see `panels.js`
    changes_by_itself: bool = False  # so it is asked again whenever it is opened


# A tab opens on its first view.
TABS = {
    "areas": {
        "areas": TabView("Table", ("change",)),
        "area": TabView("Area or place", ("particle", "area", "place", "change")),
        "effects": TabView("Whole map"),
    },
    "changes": {
        "news": TabView("What is new", ("district",)),
        "shifts": TabView("All shifts"),
        "priorities": TabView("Priorities", ("top", "by")),
        "meeting": TabView("Year on year"),
    },
    "regions": {
        "clusters": TabView("Clusters", ("particle",)),
        "borders": TabView("Borders", ("border", "area", "runs")),
    },
    "particles": {"particles": TabView("Particles", ("pin",))},
    "compare": {
        "compare": TabView(
            "Another fit",
            ("particle", "other", "show", "layer", "period", "change", "scales"),
            True,
        ),
        "sweep": TabView("Sweep a setting", ("runs", "change"), True),
        "forecast": TabView("Forecast check"),
    },
}
