"""Where the files that are not part of the project are, and marks for tests that need them."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("PARTOPT_TEST_DATA", ROOT.parent / "shared"))
PHILADELPHIA = SHARED / "philadelphia"
SAMPLES = ROOT / "tests" / "jobs" / "samples"
REFERENCE = SHARED / "reference"
# The headless shell draws the same pages, and spends less of the processor on a window of its own.
_CHROMIUMS = ("chromium-headless-shell", "chromium", "chromium-browser", "chrome")
CHROMIUM = next(filter(None, map(shutil.which, _CHROMIUMS)), None)
FIREFOX = next(filter(None, map(shutil.which, ("firefox-esr", "firefox"))), None)

needs_philadelphia = pytest.mark.skipif(
    not PHILADELPHIA.is_dir(), reason=f"needs the Philadelphia files in {PHILADELPHIA}"
)
needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(), reason=f"needs the published Philadelphia fit in {REFERENCE}"
)
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on the PATH")
