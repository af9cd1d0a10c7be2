"""The two forms that `linking.py` compiles a function to. An edit here recompiles every kernel."""

from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import codegen

_PRIVATE = (llvm.Linkage.internal, llvm.Linkage.private, llvm.Linkage.appending)
_BYTE = ir.IntType(8)


class Program(codegen.JITCodeLibrary):
    """The machine code of a function that Python calls, with all its callees private to it."""

    def serialize_using_object_code(self) -> tuple[Any, ...]:
        """Nothing links to a program, so the names that it exports replace its bulky bitcode."""
        self._ensure_finalized()
        names, module = ir.Module(), self._final_module
        for symbol in (*module.functions, *module.global_variables):
            if not symbol.is_declaration and symbol.linkage not in _PRIVATE:
                ir.GlobalVariable(names, _BYTE, symbol.name).initializer = _BYTE(0)
        bitcode = llvm.parse_assembly(str(names)).as_bitcode()
        return self.name, "object", (self._get_compiled_object(), bitcode)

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


class Fragment(codegen.JITCodeLibrary):
    """The unoptimised intermediate code of a function that compiled code calls."""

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
