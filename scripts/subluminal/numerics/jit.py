"""Compiling kernels with Numba."""

import gc
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, register_jitable

from subluminal.numerics.kernel_cache import compile_cached, compile_callback

_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "nogil": True}
_COMPILING = threading.Lock()
_ROUTINES: list[Any] = []  # keeps their code alive
POINTER = types.CPointer(types.float64)

Function = Callable[..., Any]
Result = TypeVar("Result")
_built_in: Callable[[Function], Function] = intrinsic(prefer_literal=True)


def reads(dimensions: int = 1, dtype: types.Type = types.float64) -> types.Array:
    """The Numba type of a contiguous array that a kernel only reads."""
    return types.Array(dtype, dimensions, "C", readonly=True)


def writes(dimensions: int = 1, dtype: types.Type = types.float64) -> types.Array:
    """The Numba type of a contiguous array that a kernel fills."""
    return types.Array(dtype, dimensions, "C")


def _inlined(function: Function, options: dict[str, Any]) -> Function:
    # Without the runtime that allocates arrays, a helper need not count the references to its arguments.
    register_jitable(forceinline=True, _nrt=False, **options)(function)
    return function


def helper(function: Function) -> Function:
    """Mark a function that kernels call. It is inlined, so that loops around it can be vectorised."""
    return _inlined(function, _OPTIONS)


def summing_helper(function: Function) -> Function:
    """A `helper` whose sums may be taken in any order."""
    return _inlined(function, {**_OPTIONS, "fastmath": {"contract", "reassoc"}})


@_built_in
def scratch(typing_context: Any, size: Any) -> Any:
    """For kernels, a pointer to a constant number of doubles on the stack, which are not initialised."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            start = builder.alloca(context.get_value_type(types.float64), size.literal_value)
        start.align = 64
        return start

    return (POINTER(size), generate) if isinstance(size, types.IntegerLiteral) else None


def _once(make: Callable[[], Result]) -> Callable[[], Result]:
    made: list[Result] = []

    def get() -> Result:
        if not made:
            with _COMPILING, _without_collecting():
                if not made:
                    made.append(make())
        return made[0]

    return get


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Searching the compiler's many objects for garbage would take a seventh of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def kernel(*arguments: types.Type, allocates: bool = True) -> Callable[[Function], Function]:
    """Compile a function for these argument types when it is first called. That is quicker unless it `allocates`."""

    def decorate(function: Function) -> Function:
        options = {**_OPTIONS, "_nrt": allocates}
        compiled = _once(lambda: compile_cached(function, arguments, options))

        @wraps(function)
        def call(*values: Any) -> Any:
            return compiled()(*values)

        return call

    return decorate


def routine(function: Function) -> Callable[[], int]:
    """Turn a function of two pointers and a count into one that compiles it and gives its address, for `run_routine`.

    So a kernel can choose among routines, and only those in use are compiled, once for all kernels.
    """

    def address() -> int:
        callback = compile_callback(function, types.void(POINTER, POINTER, types.int64), _OPTIONS)
        _ROUTINES.append(callback)
        return int(callback.address or 0)

    return _once(address)


@_built_in
def run_routine(typing_context: Any, address: Any, table: Any, work: Any, count: Any) -> Any:
    """For kernels: call the `routine` at an address with an array's data, a `scratch` and a count."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = [context.make_array(table)(context, builder, arguments[1]).data, *arguments[2:]]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), values)
        return context.get_dummy_value()

    return types.void(types.int64, table, POINTER, types.int64), generate
