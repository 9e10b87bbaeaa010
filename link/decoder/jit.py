"""How the kernels are compiled and cached."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir

from . import cache

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 16

# Given a literal, Numba would compile the callee once more for that value.
as_index = cast(Callable[[int], int], np.intp)
as_flag = cast(Callable[[bool], bool], np.bool_)

# Sums may be reordered, so that they vectorise; infinities keep their meaning. Kernels get their
# memory from the caller, so reference counting, which slows both calls and compilation, is off.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy", "_nrt": False}


def kernel(function: Function) -> Function:
    """A function that only other kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A kernel that is pasted into its callers, so that its many arguments are not copied."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def entry(function: Function) -> Function:
    """A kernel that Python calls, from any number of threads."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    if folder := cache.folder():  # with nowhere to keep it, every process compiles for itself
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        with suppress(RuntimeError):
            compiled.enable_caching()
        numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def _subtract_lanes(typing: Any, rows: Any, to: Any, source: Any, factor: Any, column: Any) -> Any:
    """rows[to:] = rows[source:] - factor * rows[column:], on LANES float32 values.

    Spelled out as one vector operation: on so short a loop, LLVM's overlap checks cost more than the work.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = ir.VectorType(ir.FloatType(), LANES)
        data = context.make_array(rows)(context, builder, args[0]).data
        out, a, b = (builder.bitcast(builder.gep(data, [args[k]]), vector.as_pointer()) for k in (1, 2, 4))
        first = builder.insert_element(vector(None), args[3], ir.IntType(32)(0))
        every = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
        product = builder.fmul(every, builder.load(b, align=4), flags=["contract"])
        builder.store(builder.fsub(builder.load(a, align=4), product, flags=["contract"]), out, align=4)

    return numba.void(rows, numba.intp, numba.intp, numba.float32, numba.intp), generate


subtract_lanes: Callable[..., None] = numba.extending.intrinsic(_subtract_lanes)
