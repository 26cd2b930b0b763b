"""Every format that a fit can be taken away in."""

from partopt.dataset_fit import DatasetFit
from partopt.errors import InputError
from partopt.jobs.fit_file import fit_to_bytes
from partopt.maps import export as maps
from partopt.maps.export import View

FORMATS = {**maps.FORMATS, "partopt": "application/octet-stream"}


def checked_format(extension: str) -> str:
    if extension.lower() not in FORMATS:
        raise InputError(
            f"The extension must be one of {', '.join(FORMATS)}; got {extension[:20]!r}."
        )
    return extension.lower()


def export(result: DatasetFit, extension: str, view: View) -> bytes:
    if checked_format(extension) == "partopt":
        return fit_to_bytes(result)
    return maps.export_bytes(result, extension.lower(), view)
