"""The columns of the Areas table, in order. They are apart so that commands start quickly."""

AREA_KEYS = ("title", "trend", "rising", "class", "turn", "level", "events", "forecast")
