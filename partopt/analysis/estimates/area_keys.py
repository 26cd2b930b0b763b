"""The columns of the Areas table. They are declared apart, so that commands start quickly."""

AREA_KEYS = ("title", "events", "level", "trend", "rising", "turn", "forecast", "class")
