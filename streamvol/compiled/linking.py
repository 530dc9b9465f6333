"""Calls between compiled functions, without numba's cost of compiling each once per caller.

numba copies a callee, and all that it calls, into every caller, and optimises and generates the
lot again. For the monitor's call tree that takes over ten minutes. Here a callee is only
translated, once. A kernel takes in the whole tree, and that alone becomes machine code.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from numba.core import cgutils, compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.types.misc import VarArg, unliteral
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

_called: defaultdict[Any, dict[Any, None]] = defaultdict(dict)  # libraries, callees first
_registered: set[Callable[..., Any]] = set()
_translated: set[Callable[..., Any]] = set()


class _Translation(JITCodeLibrary):  # type: ignore[misc]
    """A callee's LLVM code, neither optimised nor made executable."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self.names = [function.name for function in self.get_defined_functions()]
        self._finalized = True


class _Arguments(tuple[Any, ...]):
    """numba spells out the argument types at every pass, and a state's name is kilobytes long."""

    def __str__(self) -> str:
        return "(...)"


def _translate(function: Callable[..., Any], arguments: tuple[Any, ...], options: Any) -> Any:
    flags, context = compiler.Flags(), cpu_target.target_context
    cpu_target.options.parse_as_flags(flags, {"nopython": True, **options})
    flags.no_compile = flags.no_cpython_wrapper = True
    library = _Translation(context.codegen(), function.__qualname__)
    return compiler.compile_extra(
        cpu_target.typing_context,
        context,
        function,
        _Arguments(arguments),
        None,
        flags,
        {},
        library,
    )


def register_callee(function: Callable[..., Any], *, inlined: bool, **options: Any) -> None:
    """Let compiled code call a plain function, which is translated when that first happens."""
    _registered.add(function)

    @cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        result = _translate(function, arguments, {"forceinline": inlined, **options})
        _translated.add(function)
        return result

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            assert not keywords, "compiled functions take their arguments by position"
            return translated(tuple(map(unliteral, arguments))).signature

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = translated(tuple(signature.args))
        _link(context, callee.library)
        status, result = context.call_conv.call_function(
            builder,
            context.declare_function(builder.module, callee.fndesc),
            signature.return_type,
            signature.args,
            arguments,
        )
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return result

    infer_global(function, types.Function(Typing))
    lower_builtin(function, VarArg(types.Any))(lower)


def share_translated() -> float:
    """A rough measure of progress: no kernel calls every function that there is."""
    return len(_translated) / max(len(_registered), 1)


def _link(context: Any, callee: Any) -> None:
    caller = context.active_code_library
    needed = _called[callee] | {callee: None}
    if isinstance(caller, _Translation):
        _called[caller] |= needed
    else:
        # Callers first: the linker drops a function that nothing refers to yet.
        context.add_linking_libs(reversed(needed))
        caller._optimize_final_module = partial(_optimize_whole, caller)
        _called[caller] |= needed


def _optimize_whole(kernel: Any) -> None:
    """One run of the optimiser, where numba makes two. Private callees need no copy left over."""
    callees = {name for library in _called.pop(kernel) for name in library.names}
    for function in kernel._final_module.functions:
        if function.name in callees:
            function.linkage = "internal"
    passes, builder = kernel.codegen._module_pass_manager(slp_vectorize=True)
    passes.run(kernel._final_module, builder)
