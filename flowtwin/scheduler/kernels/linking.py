"""Leave the optimising of a step to the kernel that it is linked into.

Numba optimises every function together with all that it calls, and makes machine code of it. For steps that
call each other eight levels deep, that is the same work eight times over, and only the kernel's is ever run.
This reaches into Numba's code library, which is why its version is capped.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from flowtwin.scheduler.kernels.references import Reference

_ENVIRONMENT = "_ZN08NumbaEnv"


class _UnoptimisedLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # Numba stores a pointer in each function's environment, so those globals have to exist.
        names = [
            each.name for each in self._final_module.global_variables if each.name.startswith(_ENVIRONMENT)
        ]
        stub = llvm.parse_assembly("\n".join(f'@"{name}" = common global i8* null' for name in names))
        stub.triple, stub.data_layout = self._final_module.triple, self._final_module.data_layout
        self._codegen._engine.add_module(stub)
        self._codegen._engine.finalize_object()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class InlinedCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _UnoptimisedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class StepCompiler(InlinedCompiler):
    def compile_extra(self, function: Any) -> Any:
        # Numba hands `forceinline` down to all that an inlined step calls. A step that takes a reference is
        # cheap to call, and copies of it would only be more to compile.
        if any(isinstance(kind, Reference) for kind in self.state.args):
            self.state.flags.forceinline = False
        return super().compile_extra(function)
