"""The columns of the Areas table, in order. They are apart so that commands start quickly."""

AREA_KEYS = ("title", "change", "rose", "class", "turn", "level", "events", "forecast")
# The long-run trend and its chance. The page shows one only when a link sorts by it.
LINE_KEYS = ("trend", "rising")
SORT_KEYS = AREA_KEYS + LINE_KEYS
