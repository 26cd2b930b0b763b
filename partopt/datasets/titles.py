"""The built-in datasets, in the order they are offered."""

LIVE_KEY = "philadelphia-live"
BUILTIN_TITLES = {
    "philadelphia": "Philadelphia tracts: violent crime",
    "philadelphia-theft": "Philadelphia tracts: burglary and theft",
    "philadelphia-block-groups": "Philadelphia block groups: violent crime",
    "philadelphia-block-groups-theft": "Philadelphia block groups: burglary and theft",
    "simulated-city": "Simulated city (not real data)",
}
