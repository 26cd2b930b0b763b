"""How much data is accepted."""

from partopt.errors import InputError

MAX_AREAS = 100_000
MAX_FEATURES = 500_000  # an area may be stored as several
MAX_PERIODS = 600
MAX_CELLS = 12_000_000  # areas × periods, so that a dataset and its fits can be held and saved
MAX_COLUMNS = 5_000
MAX_FILE_BYTES = 500_000_000
MAX_POINTS = 2_000_000  # a layer is held in memory whole, as a table is not
MAX_FILES = 2_000
MOST_CATEGORIES = 2_000


def check_areas(n_areas: int) -> None:
    if n_areas > MAX_AREAS:
        raise InputError(
            f"There are {n_areas:,} areas, and the limit is {MAX_AREAS:,}. "
            "Keep one region, or use larger areas."
        )


def check_features(n_features: int) -> None:
    if n_features > MAX_FEATURES:
        raise InputError(
            f"The boundaries hold over {MAX_FEATURES:,} shapes, and the limit is {MAX_AREAS:,} "
            "areas. Keep one region, or use larger areas."
        )


def check_points(n_points: int) -> None:
    if n_points > MAX_POINTS:
        raise InputError(
            f"The layer holds over {MAX_POINTS:,} points, which is the limit. Export it as CSV, "
            "with a column for each coordinate."
        )


def check_files(n_files: int) -> None:
    if n_files > MAX_FILES:
        raise InputError(
            f"There are {n_files:,} files, and the limit is {MAX_FILES:,}. Keep only those you "
            "need, or join them into fewer."
        )


def check_columns(name: str, n_columns: int) -> None:
    if n_columns > MAX_COLUMNS:
        raise InputError(
            f"There are {n_columns:,} columns in {name}, and the limit is {MAX_COLUMNS:,} columns "
            f"and {MAX_PERIODS} periods. Keep only the columns you need."
        )


def check_periods(n_periods: int) -> None:
    if n_periods > MAX_PERIODS:
        raise InputError(
            f"There are {n_periods:,} periods, and the limit is {MAX_PERIODS}. "
            "Group them by month, quarter or year, or keep a shorter span."
        )


def check_cells(n_areas: int, n_periods: int) -> None:
    check_periods(n_periods)
    if n_areas * n_periods > MAX_CELLS:
        raise InputError(
            f"There are {n_periods:,} periods, and the limit for {n_areas:,} areas is "
            f"{MAX_CELLS // n_areas:,}. Group them by quarter or year, or keep a shorter span."
        )


def check_file_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB for one file. "
            "Keep only the rows and columns you need."
        )
