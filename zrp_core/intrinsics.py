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
