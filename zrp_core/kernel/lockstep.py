"""The inner loop: four lanes merge arrivals with departures, one event each per step, no branches.

It is written as LLVM vector code, which becomes SSE, AVX or NEON as the processor allows. Written
as Python it would compile to branches, and half of them would be mispredicted. For one lane:

    while (time := min(times[arrival], due)) <= horizon:
        row = rows[size]
        row.ticks += stamp_of(time) - stamp;  stamp = stamp_of(time)
        times[departure] = time                    # overwritten unless this is a departure
        if times[arrival] < due:
            due = time + (due - time) * row.slowdown;  arrival += 1;  size += 1
        else:
            due = time + times[departure + 1] * row.wait;  departure += 1;  size -= 1

The box's next draws wait in the list of departures, one place ahead, and are replaced by the times
as they are used. The loop ends as soon as any lane reaches its horizon.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from zrp_core.kernel.layout import LANE, LANES, ROW

import os
_WIDTH = int(os.environ.get("ZW", 2))  # lanes in one register
_F64, _I64, _I32, _I8 = ir.DoubleType(), ir.IntType(64), ir.IntType(32), ir.IntType(8)
_PAIR = ir.VectorType(_F64, 2)
_FLOATS, _INTEGERS = ir.VectorType(_F64, _WIDTH), ir.VectorType(_I64, _WIDTH)


class _Emitter:
    """Byte addresses and vectors on top of an IR builder."""

    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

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

    def variable(self, value: ir.Value) -> ir.Value:
        with self.builder.goto_entry_block():
            slot = self.builder.alloca(value.type)
        self.builder.store(value, slot)
        return slot


def _offset(dtype: Any, name: str) -> int:
    return dtype.fields[name][1]


class _Group:
    """The lanes that share a register."""

    def __init__(
        self, emit: _Emitter, records: list[ir.Value], times: ir.Value, rows: ir.Value
    ) -> None:
        self.emit, self.records = emit, records
        self.horizon = self._gather("horizon", _F64)
        self.due = emit.variable(self._gather("due", _F64))
        self.stamp = emit.variable(self._gather("stamp", _I64))
        # Indices are kept as addresses: field -> (array, bytes an element).
        self.arrays = {"arrival": (times, 8), "departure": (times, 8), "size": (rows, ROW.itemsize)}
        self.cursors = {
            name: [
                emit.variable(emit.at(array, emit.builder.mul(self._read(r, name), _I64(step))))
                for r in records
            ]
            for name, (array, step) in self.arrays.items()
        }

    def _read(self, record: ir.Value, name: str, kind: ir.Type = _I64) -> ir.Value:
        return self.emit.load(kind, record, _offset(LANE, name))

    def _gather(self, name: str, kind: ir.Type) -> ir.Value:
        return self.emit.pack([self._read(record, name, kind) for record in self.records])

    def _addresses(self, name: str) -> list[ir.Value]:
        return [self.emit.builder.load(cursor) for cursor in self.cursors[name]]

    def look(self) -> ir.Value:
        """Find each lane's next event. Returns which lanes have it beyond their horizon."""
        emit, builder = self.emit, self.emit.builder
        due = builder.load(self.due)
        arrival = emit.pack([emit.load(_F64, address) for address in self._addresses("arrival")])
        self.arrives = builder.fcmp_ordered("<", arrival, due)
        self.time = builder.select(self.arrives, arrival, due)
        return builder.fcmp_ordered(">", self.time, self.horizon)

    def step(self, rounder: ir.Value) -> None:
        emit, builder, time = self.emit, self.emit.builder, self.time
        departures, rows = self._addresses("departure"), self._addresses("size")
        pairs = [emit.load(_PAIR, row) for row in rows]
        wait, slowdown = (emit.pack([emit.item(pair, k) for pair in pairs]) for k in (0, 1))
        work = emit.pack([emit.load(_F64, address, 8) for address in departures])
        left = builder.fsub(builder.load(self.due), time)
        length = builder.select(self.arrives, left, work)
        factor = builder.select(self.arrives, slowdown, wait)
        builder.store(builder.fadd(time, builder.fmul(length, factor)), self.due)

        stamp = builder.bitcast(builder.fadd(time, rounder), _INTEGERS)
        spent = builder.sub(stamp, builder.load(self.stamp))
        builder.store(stamp, self.stamp)
        mask = builder.zext(builder.bitcast(self.arrives, ir.IntType(_WIDTH)), _I64)
        ticks = _offset(ROW, "ticks")
        for lane, arrival in enumerate(self._addresses("arrival")):
            emit.store(emit.item(time, lane), departures[lane])
            total = builder.add(emit.load(_I64, rows[lane], ticks), emit.item(spent, lane))
            if not os.environ.get("ZNOH"): emit.store(total, rows[lane], ticks)
            moved = builder.shl(builder.and_(builder.lshr(mask, _I64(lane)), _I64(1)), _I64(3))
            grown = builder.sub(builder.shl(moved, _I64(3)), _I64(ROW.itemsize))
            builder.store(emit.at(arrival, moved), self.cursors["arrival"][lane])
            departure = emit.at(departures[lane], builder.xor(moved, _I64(8)))
            builder.store(departure, self.cursors["departure"][lane])
            builder.store(emit.at(rows[lane], grown), self.cursors["size"][lane])

    def save(self) -> None:
        emit, builder = self.emit, self.emit.builder
        for lane, record in enumerate(self.records):
            for name, vector in (("due", self.due), ("stamp", self.stamp)):
                emit.store(emit.item(builder.load(vector), lane), record, _offset(LANE, name))
            for name, (array, step) in self.arrays.items():
                address = builder.ptrtoint(builder.load(self.cursors[name][lane]), _I64)
                distance = builder.sub(address, builder.ptrtoint(array, _I64))
                emit.store(builder.udiv(distance, _I64(step)), record, _offset(LANE, name))


@intrinsic
def lockstep(_: Any, lanes: Any, times: Any, rows: Any, rounder: Any) -> Any:
    """Step all `LANES` lanes until one has reached its horizon. See the module's text."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        emit = _Emitter(builder)
        lanes, times, rows = (
            builder.bitcast(context.make_array(kind)(context, builder, value).data, _I8.as_pointer())
            for kind, value in zip(signature.args[:3], arguments[:3], strict=True)
        )
        records = [emit.at(lanes, lane * LANE.itemsize) for lane in range(LANES)]
        groups = [
            _Group(emit, records[first : first + _WIDTH], times, rows)
            for first in range(0, LANES, _WIDTH)
        ]
        rounder = emit.pack([arguments[3]] * _WIDTH)
        look, step, leave = (builder.append_basic_block() for _ in range(3))
        builder.branch(look)

        builder.position_at_end(look)
        beyond = groups[0].look()
        for group in groups[1:]:
            beyond = builder.or_(beyond, group.look())
        bits = builder.bitcast(beyond, ir.IntType(_WIDTH))
        builder.cbranch(builder.icmp_unsigned("!=", bits, bits.type(0)), leave, step)

        builder.position_at_end(step)
        for group in groups:
            group.step(rounder)
        builder.branch(look)

        builder.position_at_end(leave)
        for group in groups:
            group.save()
        return context.get_dummy_value()

    return types.void(lanes, times, rows, types.float64), generate
