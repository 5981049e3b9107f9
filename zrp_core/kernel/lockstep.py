"""The inner loop: four lanes merge arrivals with departures, one event each per step, no branches.

It is written as LLVM vector code, which becomes SSE, AVX or NEON as the processor allows. Written
as Python it would compile to branches, and half of them would be mispredicted. For one lane:

    while (time := min(times[arrival], due)) <= horizon:
        row = rows[size]
        row.lane_ticks[lane] += stamp_of(time) - stamp;  stamp = stamp_of(time)
        times[departure] = time                    # overwritten unless this is a departure
        if times[arrival] < due:
            due = time + (due - time) * row.slowdown;  arrival += 1;  size += 1
        else:
            due = time + times[departure + 1] * row.wait;  departure += 1;  size -= 1

The box's next draws wait in the list of departures, one place ahead, and are replaced by the times
as they are used. The loop ends as soon as any lane reaches its horizon. Each lane's values are
fetched by plain loads, since gather instructions are slow on many processors.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from zrp_core.intrinsics import intrinsic
from zrp_core.kernel.arrays import LANE, LANES, ROW

_F64, _I64, _I32, _I8 = ir.DoubleType(), ir.IntType(64), ir.IntType(32), ir.IntType(8)


def _offset(dtype: Any, name: str) -> int:
    return dtype.fields[name][1]


class _Loop:
    """Emits the loop. Each lane's three indices are kept as byte addresses, its cursors."""

    def __init__(self, context: Any, builder: ir.IRBuilder, arrays: list[Any]) -> None:
        self.context, self.builder = context, builder
        lanes, times, rows = arrays
        self.records = [self.at(self.start(lanes), lane * LANE.itemsize) for lane in range(LANES)]
        self.horizon = self.pack(self.field("horizon", _F64))
        self.due = cgutils.alloca_once_value(builder, self.pack(self.field("due", _F64)))
        self.stamp = cgutils.alloca_once_value(builder, self.pack(self.field("stamp", _I64)))
        self.arrays = {"arrival": (times, 8), "departure": (times, 8), "size": (rows, ROW.itemsize)}
        self.cursors = {
            name: [
                cgutils.alloca_once_value(
                    builder, self.at(self.start(array), builder.mul(index, _I64(step)))
                )
                for index in self.field(name, _I64)
            ]
            for name, (array, step) in self.arrays.items()
        }
        self.coming = cgutils.alloca_once_value(builder, self.times("arrival", 0))

    def start(self, array: Any) -> ir.Value:
        return self.builder.bitcast(array.data, _I8.as_pointer())

    def at(self, address: ir.Value, offset: ir.Value | int) -> ir.Value:
        offset = _I64(offset) if isinstance(offset, int) else offset
        return self.builder.gep(address, [offset], inbounds=True)

    def load(self, kind: ir.Type, address: ir.Value, offset: int = 0) -> ir.Value:
        pointer = self.builder.bitcast(self.at(address, offset), kind.as_pointer())
        return self.builder.load(pointer, align=8)

    def store(self, value: ir.Value, address: ir.Value, offset: int = 0) -> None:
        pointer = self.builder.bitcast(self.at(address, offset), value.type.as_pointer())
        self.builder.store(value, pointer, align=8)

    def pack(self, values: list[ir.Value]) -> ir.Value:
        vector = ir.Constant(ir.VectorType(values[0].type, len(values)), ir.Undefined)
        for index, value in enumerate(values):
            vector = self.builder.insert_element(vector, value, _I32(index))
        return vector

    def item(self, vector: ir.Value, index: int) -> ir.Value:
        return self.builder.extract_element(vector, _I32(index))

    def bits(self, flags: ir.Value) -> ir.Value:
        return self.builder.zext(self.builder.bitcast(flags, ir.IntType(LANES)), _I64)

    def field(self, name: str, kind: ir.Type) -> list[ir.Value]:
        return [self.load(kind, record, _offset(LANE, name)) for record in self.records]

    def index(self, name: str, address: ir.Value) -> ir.Value:
        builder, (array, step) = self.builder, self.arrays[name]
        first = builder.ptrtoint(self.start(array), _I64)
        return builder.udiv(builder.sub(builder.ptrtoint(address, _I64), first), _I64(step))

    def addresses(self, name: str) -> list[ir.Value]:
        addresses = [self.builder.load(cursor) for cursor in self.cursors[name]]
        if self.context.enable_boundscheck:
            for address in addresses:
                last = self.builder.add(self.index(name, address), _I64(int(name != "size")))
                cgutils.do_boundscheck(
                    self.context, self.builder, last, self.arrays[name][0].nitems
                )
        return addresses

    def times(self, name: str, ahead: int) -> ir.Value:
        """What stands in each lane's list, so many places after its cursor."""
        return self.pack([self.load(_F64, address, 8 * ahead) for address in self.addresses(name)])

    def look(self) -> ir.Value:
        """Find each lane's next event. Returns whether any lies beyond its lane's horizon."""
        builder = self.builder
        due, arrival = builder.load(self.due), builder.load(self.coming)
        self.arrives = builder.fcmp_ordered("<", arrival, due)
        self.time = builder.select(self.arrives, arrival, due)
        self.left = builder.fsub(due, arrival)
        beyond = self.bits(builder.fcmp_ordered(">", self.time, self.horizon))
        return builder.icmp_unsigned("!=", beyond, _I64(0))

    def count_time(self, rounder: ir.Value) -> None:
        builder = self.builder
        stamp = builder.bitcast(builder.fadd(self.time, rounder), ir.VectorType(_I64, LANES))
        spent = builder.sub(stamp, builder.load(self.stamp))
        builder.store(stamp, self.stamp)
        for lane, row in enumerate(self.addresses("size")):
            ticks = _offset(ROW, "lane_ticks") + 8 * lane
            self.store(builder.add(self.load(_I64, row, ticks), self.item(spent, lane)), row, ticks)

    def step(self) -> None:
        builder, time = self.builder, self.time
        departures, rows = self.addresses("departure"), self.addresses("size")
        factors = self.pack([self.load(_F64, row, _offset(ROW, "wait")) for row in rows])
        slowdown = self.pack([self.load(_F64, row, _offset(ROW, "slowdown")) for row in rows])
        length = builder.select(self.arrives, self.left, self.times("departure", 1))
        factor = builder.select(self.arrives, slowdown, factors)
        builder.store(builder.fadd(time, builder.fmul(length, factor)), self.due)
        # Fetched before it is known to be needed, so that the next step does not wait for a load.
        following = builder.select(
            self.arrives, self.times("arrival", 1), builder.load(self.coming)
        )
        builder.store(following, self.coming)

        arrives = self.bits(self.arrives)
        for lane, arrival in enumerate(self.addresses("arrival")):
            self.store(self.item(time, lane), departures[lane])
            # 8 bytes for an arrival, 0 for a departure; and so one row up or one row down
            moved = builder.shl(builder.and_(builder.lshr(arrives, _I64(lane)), _I64(1)), _I64(3))
            grown = builder.sub(builder.mul(moved, _I64(ROW.itemsize // 4)), _I64(ROW.itemsize))
            departure = self.at(departures[lane], builder.xor(moved, _I64(8)))
            builder.store(self.at(arrival, moved), self.cursors["arrival"][lane])
            builder.store(departure, self.cursors["departure"][lane])
            builder.store(self.at(rows[lane], grown), self.cursors["size"][lane])

    def save(self) -> None:
        for lane, record in enumerate(self.records):
            for name, vector in (("due", self.due), ("stamp", self.stamp)):
                self.store(self.item(self.builder.load(vector), lane), record, _offset(LANE, name))
            for name, cursors in self.cursors.items():
                index = self.index(name, self.builder.load(cursors[lane]))
                self.store(index, record, _offset(LANE, name))


@intrinsic
def lockstep(_: Any, lanes: Any, times: Any, rows: Any, rounder: Any) -> Any:
    """Step all lanes until one has reached its horizon. With no `rounder`, count no time."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        arrays = [
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:3], arguments[:3], strict=True)
        ]
        loop = _Loop(context, builder, arrays)
        look, step, leave = (builder.append_basic_block() for _ in range(3))
        builder.branch(look)
        builder.position_at_end(look)
        builder.cbranch(loop.look(), leave, step)
        builder.position_at_end(step)
        if rounder != types.none:
            loop.count_time(loop.pack([arguments[3]] * LANES))
        loop.step()
        builder.branch(look)
        builder.position_at_end(leave)
        loop.save()
        return context.get_dummy_value()

    return types.void(lanes, times, rows, rounder), generate
