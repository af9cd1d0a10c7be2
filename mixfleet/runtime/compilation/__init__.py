"""Numba's settings and the disk cache of compiled kernels. Start at `jit.py`."""
