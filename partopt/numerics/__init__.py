"""Numerical tools that know nothing of the model: graphs, sparse Cholesky, compiled kernels."""

from pathlib import Path

from partopt.storage.kernel_folder import make_room_for_kernels

make_room_for_kernels(Path(__file__).parent)
