"""All that we use of Numba beyond its documented, high-level interface.

It is four instructions that Python has no words for. pyproject.toml bounds Numba and llvmlite to
the versions on which they were tested.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import intrinsic

replaced = tuple_setitem


@intrinsic  # type: ignore[untyped-decorator]
def pointer(_context: Any, address: Any) -> Any:
    """The pointer that an integer holds."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def call(_context: Any, address: Any, words: Any, numbers: Any, operands: Any) -> Any:
    """Calls the compiled step at `address`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [each.type for each in arguments[1:]])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.int64(types.int64, words, numbers, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def c_pow(_context: Any, base: Any, exponent: Any) -> Any:
    """The C library's, as Python calls it. LLVM would turn a square into a product."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 2)
        function = builder.module.globals.get("pow") or ir.Function(builder.module, kind, "pow")
        function.attributes.add("nobuiltin")
        return builder.call(function, arguments)

    return types.float64(types.float64, types.float64), generate
