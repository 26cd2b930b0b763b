"""Speed, memory and search quality. Run one with `python -m benchmarks.NAME`."""
