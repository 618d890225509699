"""Compiling routines only as far as a kernel needs them.

numba optimises each function together with all that it calls, and then makes machine code of it. For a routine both are
wasted, since it runs only as a part of some kernel, which is optimised whole. They took a third of the time to build
the kernels. The methods replaced here are numba's own; if a later numba drops them, it does the wasted work again.
"""

import gc
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkedOnly(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        self._finalized = True
        for_linking = self._get_module_for_linking()
        if for_linking is not self._final_module:
            for function in self._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"  # LLVM makes no code of these
        super()._finalize_specific()


class RoutineCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()

    def compile_extra(self, function: Any) -> Any:
        """The garbage collector pauses meanwhile, since it would search numba's many young objects again and again."""
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_enabled:
                gc.enable()
