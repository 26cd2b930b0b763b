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


def _stall_finishing(record):
    """A worker logs the end of a search just before it hands over the result."""
    while " done after" in record.getMessage() and (_FLAGS / "finishing").exists():
        time.sleep(0.02)
    return True


os.replace = _stall_saving
logging.getLogger("partopt.jobs.attempt").addFilter(_stall_finishing)
