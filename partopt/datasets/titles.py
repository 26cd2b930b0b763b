"""Keys and titles of datasets. The built-in ones are listed in the order of the menu."""

from partopt.errors import InputError

LONGEST_TITLE = 100
UNTITLED = "Own data"
LIVE_KEY = "philadelphia-live"
TRACT_KEYS = ("philadelphia", "philadelphia-theft")
ST_LOUIS_KEY = "st-louis-homicides"
EXAMPLE_KEYS = (ST_LOUIS_KEY, "us-state-incomes")
BUILTIN_TITLES = {
    "philadelphia": "Philadelphia tracts: violent crime",
    "philadelphia-theft": "Philadelphia tracts: burglary and theft",
    "philadelphia-block-groups": "Philadelphia block groups: violent crime",
    "philadelphia-block-groups-theft": "Philadelphia block groups: burglary and theft",
    "simulated-city": "Simulated city (not real data)",
    "st-louis-homicides": "St. Louis region counties: homicide",
    "us-state-incomes": "US states: income per person",
}
# Datasets on the paper's scale. Format 1 did not record the scale, so it is inferred from the key.
PAPER_SCALE_KEYS = (
    *(key for key in BUILTIN_TITLES if key.startswith("philadelphia")),
    LIVE_KEY,
    "simulated-city",
)


def checked_title(title: object) -> str:
    printable = "".join(c if c.isprintable() else " " for c in str(title or ""))
    text = " ".join(printable.split())
    if not 0 < len(text) <= LONGEST_TITLE:
        raise InputError(
            f"A dataset needs a name of 1 to {LONGEST_TITLE} characters; this has {len(text)}."
        )
    return text
