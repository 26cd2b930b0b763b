"""One of statsforecast's models, untuned, for each area by itself. It imports nothing of ours."""

import sys
from importlib import import_module

import numpy as np

if __name__ == "__main__":
    name, counts, _, per_year, horizon, result = sys.argv[1:]
    model = getattr(import_module("statsforecast.models"), name)(season_length=int(per_year))
    np.savetxt(result, [model.forecast(y, int(horizon))["mean"] for y in np.loadtxt(counts)])
