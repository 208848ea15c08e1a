"""Sums of products in a fixed order: the inner loops of convolution, band and matrix algebra.

BLAS rounds a row of a product differently according to its place in the matrix, so a trace's result
would depend on the other traces in its block. These loops add the terms of every sum in one order.
They are written for LLVM, which then keeps the running sums in vector registers; from a plain loop
it stores them after every term.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..arrays import Array
from ..compiling import kernel

_WIDTHS = (64, 32, 16, 8, 4, 2, 1)

# A tile of a matrix product has this many rows, and one panel of columns or, with AVX-512, four.
# Either way its sums take three quarters of the vector registers.
_TILE_ROWS, _PANEL_WIDTH, _TILE_PANELS = 6, 16, 4
_CACHE_LINE = 64  # bytes


class PackedMatrix:
    """A float32 matrix, stored in panels of columns, by which the rows of traces are multiplied."""

    def __init__(self, matrix: Array) -> None:
        self.length, self.columns = matrix.shape
        # Subnormal numbers would slow the processor a hundredfold.
        matrix = np.where(np.abs(matrix) < 1e-12 * np.abs(matrix).max(), 0, matrix)
        matrix = np.pad(matrix, ((0, 0), (0, -self.columns % (_TILE_PANELS * _PANEL_WIDTH))))
        panels = matrix.reshape(self.length, -1, _PANEL_WIDTH).swapaxes(0, 1)
        memory = np.empty(matrix.size + _CACHE_LINE // 4, np.float32)
        aligned = memory[-memory.ctypes.data % _CACHE_LINE // 4 :][: matrix.size]
        self.panels = aligned.reshape(panels.shape)
        self.panels[...] = panels

    def product(self, rows: Array) -> Array:
        """Return rows @ matrix in float32. Each row's result depends on that row alone."""
        count = math.prod(rows.shape[:-1])
        padded = np.empty((count + -count % _TILE_ROWS, self.length), np.float32)
        padded[:count], padded[count:] = rows.reshape(count, self.length), 0
        result = np.empty((len(padded), len(self.panels) * _PANEL_WIDTH), np.float32)
        _multiply(padded, self.panels, result)
        return result[:count, : self.columns].reshape(*rows.shape[:-1], self.columns)


def combined_rows(weights: Array, series: Array) -> Array:
    """Return weights @ series in float32, where no row's result depends on the other weights.

    The shapes are (traces, rows, terms) and (traces, terms, samples); either may have one trace.
    """
    (traces,) = np.broadcast_shapes(weights.shape[:1], series.shape[:1])
    result = np.zeros((traces, weights.shape[1], series.shape[2]), np.float32)
    weights, series = (np.require(each, np.float32, ["C", "W"]) for each in (weights, series))
    _combine(weights, series, result)
    return result


@kernel
def _combine(weights: Array, series: Array, result: Array) -> None:
    for trace in range(len(result)):
        own, terms = weights[min(trace, len(weights) - 1)], series[min(trace, len(series) - 1)]
        for row in range(len(own)):
            total = result[trace, row]
            for k in range(len(terms)):
                weight, term = own[row, k], terms[k]
                for i in range(len(total)):
                    total[i] += weight * term[i]


@kernel
def _multiply(rows: Array, panels: Array, result: Array) -> None:
    length, width = rows.shape[1], result.shape[1]
    for panel in range(0, len(panels), _TILE_PANELS):
        for row in range(0, len(rows), _TILE_ROWS):
            to = row * width + panel * _PANEL_WIDTH
            _fill_tile(result, to, width, rows[row:], panels[panel:], length)


def _add_rows(
    _typing: Any,
    totals: Any,
    to: Any,
    size: Any,
    weights: Any,
    count: Any,
    values: Any,
    at: Any,
    step: Any,
) -> Any:
    """Do this within a kernel, on the flattened form of C-contiguous float64 arrays:

    for k in range(count):
        totals[to:][:size] += weights[k] * values[at + k * step :][:size]
    """
    if not all(
        each.dtype == types.float64 and each.is_c_contig for each in (totals, weights, values)
    ):
        return None
    index = types.intp
    return types.void(totals, index, index, weights, index, values, index, index), _generate_rows


def _generate_rows(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    totals, to, size, weights, count, values, at, step = _unboxed(
        context, builder, signature, arguments
    )

    done = size.type(0)
    for width in _WIDTHS:
        vector = ir.VectorType(ir.DoubleType(), width)
        sums = cgutils.alloca_once(builder, vector)
        end = builder.and_(size, size.type(-width))  # the last multiple of the width
        with cgutils.for_range_slice(builder, done, end, size.type(width)) as (column, _):
            target = _pointer(builder, totals, builder.add(to, column), vector)
            builder.store(builder.load(target, align=8), sums)
            with cgutils.for_range(builder, count) as k:
                weight = _broadcast(builder, weights, k.index, vector)
                offset = builder.add(builder.add(at, column), builder.mul(k.index, step))
                row = builder.load(_pointer(builder, values, offset, vector), align=8)
                _accumulate(builder, sums, weight, row)
            builder.store(builder.load(sums), target, align=8)
        done = end


def _tile(
    _typing: Any, result: Any, to: Any, width: Any, rows: Any, panels: Any, length: Any
) -> Any:
    """Multiply the first rows by the first panels, into a flattened float32 result from `to` on."""
    index = types.intp
    return types.void(result, index, index, rows, panels, index), _generate_tile


def _generate_tile(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    result, to, width, rows, panels, length = _unboxed(context, builder, signature, arguments)
    vector, number = ir.VectorType(ir.FloatType(), _PANEL_WIDTH), length.type
    at_once = _TILE_PANELS if "+avx512f" in context.codegen().magic_tuple()[2] else 1

    def place(count: int, step: Any, offset: Any) -> Any:
        return builder.add(builder.mul(number(count), step), offset)

    for first in range(0, _TILE_PANELS, at_once):
        group = range(first, first + at_once)
        sums = {
            (i, j): cgutils.alloca_once(builder, vector) for i in range(_TILE_ROWS) for j in group
        }
        for total in sums.values():
            builder.store(vector(None), total)
        with cgutils.for_range(builder, length) as k:
            terms = {}
            for j in group:
                offset = builder.mul(place(j, length, k.index), number(_PANEL_WIDTH))
                terms[j] = builder.load(_pointer(builder, panels, offset, vector), align=4)
            for i in range(_TILE_ROWS):
                weight = _broadcast(builder, rows, place(i, length, k.index), vector)
                for j in group:
                    _accumulate(builder, sums[i, j], weight, terms[j])
        for (i, j), total in sums.items():
            offset = place(i, width, builder.add(to, number(j * _PANEL_WIDTH)))
            builder.store(builder.load(total), _pointer(builder, result, offset, vector), align=4)


def _unboxed(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Return the arguments, with a pointer to its data in place of each array."""
    return [
        context.make_array(kind)(context, builder, each).data
        if isinstance(kind, types.Array)
        else each
        for kind, each in zip(signature.args, arguments, strict=True)
    ]


def _pointer(builder: Any, data: Any, offset: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def _broadcast(builder: Any, data: Any, offset: Any, vector: Any) -> Any:
    """Load one number into every lane of a vector."""
    value = builder.load(builder.gep(data, [offset]))
    lanes = builder.insert_element(vector(None), value, offset.type(0))
    return builder.shuffle_vector(lanes, lanes, ir.VectorType(ir.IntType(32), vector.count)(None))


def _accumulate(builder: Any, total: Any, weight: Any, values: Any) -> None:
    term = builder.fmul(weight, values, flags=["contract"])
    builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)


add_rows: Any = intrinsic(_add_rows)
_fill_tile: Any = intrinsic(_tile)
