"""Kernels that come from the disk cache, in a process that has not compiled them."""

import subprocess
import sys

from tests.support import ROOT

CALLEE = """
from partopt.numerics.kernels import inner

@inner
def factor():
    return {}
"""
CALLER = """
from callee import factor
from partopt.numerics.kernels import kernel

@kernel
def scaled(value):
    return factor() * value

print(scaled(5), len(scaled.stats.cache_hits))
"""


def test_a_kernel_is_cached_until_a_function_that_it_calls_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def run(factor):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor))
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        return subprocess.check_output(command, env={"PYTHONPATH": str(ROOT)}, text=True).strip()

    assert [run(2), run(2), run(3)] == ["10 0", "10 1", "15 0"]
