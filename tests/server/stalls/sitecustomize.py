"""Holds a real process at a chosen moment, so that a test can kill it there without a race.

Python runs this at start when its folder is on PYTHONPATH. The test steers it with files in the
folder that STALLS names.
"""

import logging
import os
import time
from pathlib import Path

_FLAGS = Path(os.environ["STALLS"])
_replace = os.replace


def _stall_saving(source, target):
    """For good, between writing a fit's bytes and giving the file its name."""
    if str(target).endswith(".partopt") and (_FLAGS / "saving").exists():
        (_FLAGS / "saving").unlink()
        time.sleep(3600)
    _replace(source, target)


def _holds(message):
    """The file may name the one job to hold, by words from its line in the log."""
    try:
        return " done after" in message and (_FLAGS / "finishing").read_text() in message
    except FileNotFoundError:
        return False


def _stall_finishing(record):
    """A worker logs the end of a job just before it hands over the result."""
    while _holds(record.getMessage()):
        time.sleep(0.02)
    return True


os.replace = _stall_saving
logging.getLogger("partopt.jobs.attempt").addFilter(_stall_finishing)
