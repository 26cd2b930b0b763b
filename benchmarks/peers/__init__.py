"""Forecasts by other software, which is no dependency of PartOpt.

`PARTOPT_PEERS_PYTHON` names a Python that has statsforecast, and `Rscript` must have surveillance.
Results are kept in the folder that `PARTOPT_PEERS_CACHE` names, since they take long.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.series import Series
from partopt.numerics.arrays import Floats

_HERE = Path(__file__).parent
_PYTHON = os.environ.get("PARTOPT_PEERS_PYTHON", sys.executable)
_CACHE = Path(os.environ.get("PARTOPT_PEERS_CACHE", Path(tempfile.gettempdir(), "partopt-peers")))
PEERS = {
    "AutoETS": [_PYTHON, str(_HERE / "per_area.py"), "AutoETS"],
    "Theta": [_PYTHON, str(_HERE / "per_area.py"), "Theta"],
    "hhh4": ["Rscript", str(_HERE / "hhh4.R")],
}


def peer_forecast(peer: str, series: Series, cache: Path = _CACHE) -> Floats:
    """(N, horizon): the series' last periods, forecast from those before them."""
    known = series.counts[:, : -series.horizon]
    folder = cache / hashlib.sha256(known.tobytes()).hexdigest()[:16]
    counts, pairs, result = (folder / f"{name}.txt" for name in ("counts", "pairs", peer))
    if not result.exists():
        folder.mkdir(parents=True, exist_ok=True)
        np.savetxt(counts, known, "%d")
        np.savetxt(pairs, series.pairs, "%d")
        arguments = (counts, pairs, series.per_year, series.horizon, result)
        subprocess.run([*PEERS[peer], *map(str, arguments)], check=True)
    return np.loadtxt(result)
