"""Optimise each call tree once, as a whole.

Numba gives every function a Python wrapper, and optimises and assembles it together with all that
it calls, so a function five calls deep is compiled five times. For many small kernels that triples
the wait. Here a function called from compiled code stays unoptimised intermediate code, and only
a function called from Python becomes machine code, with its callees private to it.

This leans on Numba's internals. If they fail on a function that stock Numba compiles, stock Numba
takes over for the rest of the process.
"""

import secrets
import warnings
from collections.abc import Mapping
from functools import cached_property
from types import FunctionType
from typing import Any

import numba
from numba.core import compiler, registry, types
from numba.core.compiler_lock import global_compiler_lock

from mixfleet.runtime.compilation.kernel_cache import KernelCache
from mixfleet.runtime.compilation.libraries import Fragment, Program
from mixfleet.runtime.compilation.stock import stock_kernel


class EntryPoint(registry.CPUDispatcher):
    """A function as Python calls it. Compiled callers get its `fragment` instead."""

    failed = False  # whether stock Numba has taken over, for all functions

    def __init__(self, function: FunctionType, options: Mapping[str, Any]) -> None:
        super().__init__(function, targetoptions=dict(options), pipeline_class=ProgramCompiler)
        self._cache = KernelCache(self)

    @cached_property
    def fragment(self) -> Any:
        options = {**self.targetoptions, "no_cpython_wrapper": True}
        return numba.jit(self.py_func, pipeline_class=FragmentCompiler, **options)

    @cached_property
    def stock(self) -> Any:
        return stock_kernel(self.py_func, self.targetoptions)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.stock if EntryPoint.failed else self.fragment)

    @global_compiler_lock
    def compile(self, signature: Any) -> Any:
        if EntryPoint.failed:
            return self._compile_stock(signature)
        try:
            return super().compile(signature)
        except MemoryError:
            raise
        except Exception as error:
            return self._fall_back(signature, error)

    def _fall_back(self, signature: Any, error: Exception) -> Any:
        EntryPoint.failed = True
        try:
            code = self._compile_stock(signature)
        except Exception:
            EntryPoint.failed = False  # the fault is the function's own
            raise error from None
        warnings.warn(
            f"mixfleet's faster compilation failed on {self.__name__} ({error!r:.200}), so stock "
            "Numba takes over. Set MIXFLEET_STOCK_NUMBA=1 to use it from the start.",
            RuntimeWarning,
            stacklevel=2,
        )
        return code

    def _compile_stock(self, signature: Any) -> Any:
        code = self.stock.compile(signature)
        for arguments, compiled in self.stock.overloads.items():
            if arguments not in self.overloads:
                self.add_overload(compiled)
        return code


class ProgramCompiler(compiler.Compiler):
    library_class: Any = Program

    def _compile_bytecode(self) -> Any:
        state = self.state
        # Numba tells closures of one function apart by a counter, which two processes can share.
        state.func_id.unique_id = secrets.randbits(48)
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super()._compile_bytecode()


class FragmentCompiler(ProgramCompiler):
    library_class = Fragment
