"""Optimise each call tree once, as a whole.

Numba gives every function a Python wrapper, and optimises and assembles it together with all that
it calls, so a function five calls deep is compiled five times. For many small kernels that triples
the wait. Here a function called from compiled code stays unoptimised intermediate code, and only
a function called from Python becomes machine code, with its callees private to it.

This leans on Numba's internals, which is why the project pins Numba's minor version.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler, registry, types


class EntryPoint(registry.CPUDispatcher):
    """A function as Python calls it. Compiled callers get its `fragment` instead."""

    fragment: Any

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.fragment)


class _Program(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # Private functions lose their unused arguments, of which tuples of arrays bring hundreds.
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr and function.name.startswith("_ZN"):
                function.linkage = llvm.Linkage.internal
        if any(function.name == "NRT_incref" for function in self._final_module.functions):
            super()._optimize_final_module()  # which also prunes reference counting
            return
        # Routes are short, so unrolled and vectorised loops cost compile time and gain nothing.
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = tuning.loop_vectorization = tuning.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _Fragment(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutAddresses(self._codegen)


class _WithoutAddresses:
    """The code generator as a fragment sees it: nothing is loaded, so nothing has an address."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class ProgramCompiler(compiler.Compiler):
    library_class: Any = _Program
    started = 0  # how many compilations this process has begun

    def compile_extra(self, function: Any) -> Any:
        ProgramCompiler.started += 1
        generator = self.state.targetctx.codegen()
        self.state.library = self.library_class(generator, function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class FragmentCompiler(ProgramCompiler):
    library_class = _Fragment
