"""Small operations for compiled code, written as LLVM instructions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types


def intrinsic(emitter: Callable[..., Any]) -> Callable[..., Any]:
    """A function written as LLVM instructions. Callers leave out its first parameter."""
    return extending.intrinsic(emitter)


@intrinsic
def rarely(_: Any, condition: Any) -> Any:
    """`condition`, with a hint that keeps the code for it out of the way of a loop."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        bit = ir.IntType(1)
        expect = builder.module.declare_intrinsic(
            "llvm.expect", [bit], ir.FunctionType(bit, [bit, bit])
        )
        return builder.call(expect, [arguments[0], bit(0)])

    return types.boolean(types.boolean), generate


@intrinsic
def if_below(_: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    """`then if one < other else otherwise`, for floats. As vectors, they cannot become a branch."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        blank, first = ir.VectorType(ir.DoubleType(), 2)(ir.Undefined), ir.IntType(32)(0)
        pairs = [builder.insert_element(blank, value, first) for value in arguments]
        chosen = builder.select(builder.fcmp_ordered("<", *pairs[:2]), *pairs[2:])
        return builder.extract_element(chosen, first)

    return types.float64(*[types.float64] * 4), generate


@intrinsic
def bits_of(_: Any, number: Any) -> Any:
    """The 64 bits of a float, as an integer."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.IntType(64))

    return types.int64(types.float64), generate


def _choice(typing: Any, one: Any, other: Any, comparison: str) -> Any:
    """`other` if it compares so with `one`, or else `one`, in a type that holds both."""
    kind = typing.unify_types(types.unliteral(one), types.unliteral(other))

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        if isinstance(kind, types.Float):
            compare = builder.fcmp_ordered
        else:
            compare = builder.icmp_signed if kind.signed else builder.icmp_unsigned
        first, second = arguments
        return builder.select(compare(comparison, second, first), second, first)

    return kind(kind, kind), generate


@intrinsic
def lesser(typing: Any, one: Any, other: Any) -> Any:
    """`min` of two numbers. Numba compiles its own anew for each pair of types, which is slow."""
    return _choice(typing, one, other, "<")


@intrinsic
def greater(typing: Any, one: Any, other: Any) -> Any:
    """The same for `max`."""
    return _choice(typing, one, other, ">")
