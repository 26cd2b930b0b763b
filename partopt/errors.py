"""The errors that callers are meant to handle."""


class InputError(ValueError):
    """Bad settings or data. The message names the cause and the remedy, and is fit to show."""


class Cancelled(Exception):
    """Raised by a progress callback to stop a fit."""
