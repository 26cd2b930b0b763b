"""Kernels that come from the disk cache, in a process that has not compiled them."""

import subprocess
import sys

from tests.support import ROOT

MODULE = """
import sys
import numba
import numpy as np
from partopt.numerics.kernels import kernel

@kernel
def total(values):
    return values.sum()

@kernel
def twice(values):
    return 2 * total(values)

called = [globals()[name] for name in sys.argv[1:]]
print([(one(np.arange(4.0)), len(one.stats.cache_hits)) for one in called])
assert numba.config.LOOP_VECTORIZE, "other users of numba keep their options"
"""


def test_a_cached_kernel_runs_and_a_new_one_can_call_it(tmp_path):
    script = tmp_path / "kernels.py"
    script.write_text(MODULE)

    def run(*names):
        command = [sys.executable, script, *names]
        return subprocess.check_output(command, env={"PYTHONPATH": str(ROOT)}, text=True).strip()

    assert run("total") == "[(6.0, 0)]"
    assert run("total", "twice") == "[(6.0, 1), (12.0, 0)]"
    assert run("twice") == "[(12.0, 1)]"
