"""The choices that a saved dataset has settled for good: its areas, and what its numbers are."""

FIXED = (
    *("id", "name_column", "place_column", "crs", "axis_order", "areas_layer"),
    *("areas_meant", "same_name", "drop_empty", "measure", "unit"),
)
