"""Numerical tools that know nothing of the model: graphs, sparse Cholesky, compiled kernels."""
