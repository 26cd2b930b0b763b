"""The errors that callers are meant to handle."""


class InputError(ValueError):
    """Bad settings or data. The message names the cause and the remedy, for a user to read.

    Example:
        >>> import partopt
        >>> partopt.fit([[1, 2, 4]], [[0]], eta=-1)
        Traceback (most recent call last):
        partopt.errors.InputError: eta must be a number from 1e-06 to 1e+06; got -1.
    """


class Cancelled(Exception):
    """Raised by a progress callback to stop a fit."""
