"""The borders that the data make surest."""

from partopt.fitting.dataset_fit import DatasetFitRecord


def sure_border_lines(result: DatasetFitRecord, most: int) -> list[str]:
    """Up to `most` sentences, the surest border first."""
    return ["The borders have not been checked yet, so treat each as one possibility."][:most]
