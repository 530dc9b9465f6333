"""A quicker way from Python into a kernel of numbers, for one that is called at every tick.

numba's own wrapper has the arguments packed into a tuple, and converts each twice. This one takes
them from the interpreter's stack (METH_FASTCALL), which saves a fifth of `Monitor.update`.
"""

import ctypes
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock

from streamvol.compiled.kernels import IS_COMPILING
from streamvol.compiled.signatures import machine_code

_Function = TypeVar("_Function", bound=Callable[..., int])
_METH_FASTCALL = 0x80


class _MethodDefinition(ctypes.Structure):
    """CPython's PyMethodDef, which is part of its stable ABI."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_new_builtin = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.POINTER(_MethodDefinition), ctypes.py_object, ctypes.c_void_p
)(("PyCFunction_NewEx", ctypes.pythonapi))


def fast_call(kernel: _Function) -> _Function:
    """Like `machine_code`, for a `brief_kernel` that takes ints and floats, and returns an int."""
    usual = machine_code(kernel)
    if not IS_COMPILING:
        return usual
    (compiled,) = cast(Any, kernel).overloads.values()
    name = f"fast_call.{compiled.fndesc.llvm_func_name}"
    with global_compiler_lock:
        library = compiled.target_context.codegen().create_library(name)
        module = library.create_ir_module(name)
        _write_wrapper(module, name, compiled)
        library.add_ir_module(module)
        address = library.get_pointer_to_function(name)
    definition = _MethodDefinition(kernel.__name__.encode(), address, _METH_FASTCALL)
    kept_alive = (definition, library, kernel)  # as the function's `self`
    return cast(_Function, _new_builtin(definition, kept_alive, None))


def _write_wrapper(module: Any, name: str, compiled: Any) -> None:
    """In C's terms, `PyObject *name(PyObject *self, PyObject **objects, Py_ssize_t count)`."""
    context, types = compiled.target_context, compiled.signature.args
    convention, an_object = context.call_conv, context.get_argument_type(numba.types.pyobject)
    wrapper_type = ir.FunctionType(an_object, [an_object, an_object.as_pointer(), cgutils.intp_t])
    wrapper = ir.Function(module, wrapper_type, name)
    builder, (_, objects, count) = ir.IRBuilder(wrapper.append_basic_block()), wrapper.args
    python = context.get_python_api(builder)
    failure = python.get_null_object()

    with cgutils.if_unlikely(builder, builder.icmp_signed("!=", count, count.type(len(types)))):
        python.err_set_string("PyExc_TypeError", f"the kernel takes {len(types)} arguments")
        builder.ret(failure)

    converters = {numba.int64: python.long_as_longlong, numba.float64: python.float_as_double}
    arguments = []
    for place, kind in enumerate(types):
        arguments.append(converters[kind](builder.load(cgutils.gep(builder, objects, place))))
        with cgutils.if_unlikely(builder, python.c_api_error()):
            builder.ret(failure)

    address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    kernel_type = convention.get_function_type(numba.int64, types).as_pointer()
    kernel = builder.inttoptr(cgutils.intp_t(address), kernel_type)
    status, result = convention.call_function(builder, kernel, numba.int64, types, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.raise_error(builder, python, status)
        builder.ret(failure)
    builder.ret(python.long_from_longlong(result))
