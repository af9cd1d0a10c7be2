"""How kernels are compiled, and cached on disk. Start at `jit.py`.

On the tested versions of Numba, `linking.py`, `libraries.py`, `kernel_cache.py` and `cache_key.py`
use its private classes to compile and load faster. On any other, `stock.py` does without them.
"""
