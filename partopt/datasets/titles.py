"""The built-in datasets, in the order they are offered."""

LIVE_KEY = "philadelphia-live"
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
