"""A disk cache for compiled kernels, keyed so that it never serves stale code."""

import pickle
import secrets
import warnings
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba.cpython.hashing  # noqa: F401  # defines symbols that compiled code may refer to
from numba.core import caching, compiler, serialize, sigutils
from numba.core.runtime import rtsys

from mixfleet.runtime.compilation.cache_folder import cache_folder, mark_used, prune
from mixfleet.runtime.compilation.cache_key import (
    UnknownValueError,
    changed_functions,
    kernel_key,
    signature_key,
)

_prune_once = cache(prune)


class KernelCache(caching.NullCache):
    """A folder for each kernel, and a file for each signature.

    There is no index, which two processes could fill at once. A damaged file or a full disk costs
    a compilation and nothing more.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    @cached_property
    def cache_path(self) -> Path | None:
        """Waits for the first call, by which time all that the kernel refers to is defined."""
        root, function = cache_folder(), self._dispatcher.py_func
        if root is None or not Path(function.__code__.co_filename).is_file():
            return None
        try:
            return root / f"{function.__module__}-{kernel_key(self._dispatcher)}"
        except UnknownValueError as error:
            warnings.warn(f"{function.__name__} is not cached: {error}", stacklevel=2)
            return None

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self.cache_path is None or not mark_used(self.cache_path):
            return None
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        # Numba would also import all of its NumPy functions, and SciPy's BLAS. Compiling needs
        # them, and running does not.
        rtsys.initialize(context)
        with suppress(Exception):
            file = self.cache_path / signature_key(arguments, context)
            saved_for, parts = pickle.loads(file.read_bytes())
            if saved_for == arguments:
                return compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self.cache_path is None or compiled.library.has_dynamic_globals:
            return
        if changed := changed_functions():
            warnings.warn(
                f"a value that {changed[0]} uses was changed after its first use, so this process "
                "caches no more kernels. Set constants before the first call.",
                stacklevel=1,
            )
            return
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        content = serialize.dumps((arguments, compiled._reduce()))
        draft = self.cache_path / f"draft-{secrets.token_hex(8)}"
        try:
            self.cache_path.mkdir(exist_ok=True)
            draft.write_bytes(content)
            draft.replace(self.cache_path / signature_key(arguments, compiled.target_context))
        except OSError:
            with suppress(OSError):
                draft.unlink()
        _prune_once(self.cache_path.parent)
