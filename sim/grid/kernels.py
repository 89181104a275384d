"""The loops that run once a microsecond. Unsigned indices spare numba its test for negative ones."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types, uint64
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from .circuit import Floats

Unsigned = NDArray[np.uint64]

# A switch that carries less than this opens without waiting for its current to change sign.
NO_CURRENT_AMPS = 1e-3
# Four vector registers of four sums: enough to keep the multipliers busy, and about the unknowns of one bus.
LANES, BAND_ROWS = 4, 16
CHANNELS = 12


def banded(matrix: Floats) -> tuple[Unsigned, Unsigned, Floats, Unsigned]:
    """Cuts a matrix into bands of like rows, less their empty columns.

    Gives where each band ends, its columns, their weights, and each row's place among the bands.
    """
    order = np.lexsort((matrix == 0).T[::-1])
    padded = np.pad(matrix[order], ((0, -len(matrix) % BAND_ROWS), (0, 0)))
    bands = padded.reshape(-1, BAND_ROWS, matrix.shape[1]).transpose(0, 2, 1)
    used = np.count_nonzero(bands, axis=2) > 0
    ends, columns, places = (
        a.astype(np.uint64) for a in (used.sum(axis=1).cumsum(), used.nonzero()[1], order.argsort())
    )
    return ends, columns, bands[used].copy("C"), places


@intrinsic
def _multiply_band(
    typing: Any, weights: Any, columns: Any, known: Any, start: Any, stop: Any, solved: Any, band: Any
) -> Any:
    """`solved[band] = known[columns[start:stop]] @ weights[start:stop]`, with the sums held in vector registers.

    numba vectorizes no loop this short, and leaves the whole simulation half as fast.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        weights, columns, known, solved = (
            context.make_array(signature.args[k])(context, builder, values[k]).data for k in (0, 1, 2, 5)
        )
        start, stop, band = values[3], values[4], values[6]
        vector, indices = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(32), LANES)
        totals = {row: cgutils.alloca_once_value(builder, vector(None)) for row in range(0, BAND_ROWS, LANES)}

        def at(array: Any, index: Any, row: int) -> Any:
            offset = builder.add(builder.mul(index, index.type(BAND_ROWS)), index.type(row))
            return builder.bitcast(builder.gep(array, [offset]), vector.as_pointer())

        with cgutils.for_range(builder, stop, start=start) as loop:
            value = builder.load(builder.gep(known, [builder.load(builder.gep(columns, [loop.index]))]))
            first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
            spread = builder.shuffle_vector(first, first, indices(None))
            for row, total in totals.items():
                product = builder.fmul(builder.load(at(weights, loop.index, row), align=8), spread)
                builder.store(builder.fadd(builder.load(total), product), total)
        for row, total in totals.items():
            builder.store(builder.load(total), at(solved, band, row), align=8)

    return types.void(weights, columns, known, start, stop, solved, band), generate


@njit(fastmath={"contract"})
def _burn(arcs: Floats, pulls: Floats, solved: Floats) -> None:
    """Adds to `solved`, which has each arc as a short circuit, what their voltages do, and moves the arcs on a step.

    A row of `arcs` is the conductance, the length over the first, its growth in a step, and at the first length the
    steady voltage, the step over the time constant, and the conductance when cold. A row of `pulls` is what one volt
    of that arc does to each of `solved`, and ends with the arcs' currents.
    """
    first, volts = pulls.shape[1] - len(arcs), np.zeros(len(arcs))
    # One arc is solved at once. Several at one place pull on each other a little, and take turns.
    for _ in range(1 if len(arcs) == 1 else 8):
        for k in range(len(arcs)):
            more = (solved[first + k] - arcs[k, 0] * volts[k]) / (arcs[k, 0] - pulls[k, first + k])
            volts[k] += more
            for row in range(pulls.shape[1]):
                solved[row] += pulls[k, row] * more
    for k in range(len(arcs)):
        arcs[k, 0] *= 1 + (abs(volts[k]) / (arcs[k, 3] * arcs[k, 1]) - 1) * arcs[k, 4] * np.sqrt(arcs[k, 1])
        arcs[k, 1] += arcs[k, 2]


@njit(cache=True, nogil=True, fastmath={"contract"})
def step_circuit(
    step: int,
    band_ends: Unsigned,
    columns: Unsigned,
    weights: Floats,
    places: Unsigned,
    rings: Unsigned,
    taps: Floats,
    past: Floats,
    last: Floats,
    inputs: Floats,
    first_input: int,
    watched: Floats,
    arcs: Floats,
    pulls: Floats,
    out: Floats,
) -> tuple[int, int]:
    """Fills `out`, or stops before the step in which a watched current passes zero or an arc is cold.

    The banded matrix's rows are the memories, the columns of `out`, the watched currents, then the arcs'. A row of
    `rings` is a memory's offset in `past`, its mask and its delay. Returns the steps done, and which of the watched
    currents and the arcs stopped it, or -1.
    """
    memories, channels = uint64(len(last)), uint64(CHANNELS)
    known = np.empty(len(last) + len(inputs))
    sums, solved = np.empty(len(band_ends) * BAND_ROWS), np.empty(len(places))
    for n in range(uint64(len(out))):
        now = uint64(step) + n
        for k in range(memories):
            known[k] = past[rings[k, 0] + (now & rings[k, 1])]
        for k in range(uint64(len(inputs))):
            known[memories + k] = inputs[k, uint64(first_input) + n]
        start = uint64(0)
        for band in range(uint64(len(band_ends))):
            _multiply_band(weights, columns, known, start, band_ends[band], sums, band)
            start = band_ends[band]
        for k in range(uint64(len(places))):
            solved[k] = sums[places[k]]
        if len(arcs):
            for k in range(len(arcs)):
                if arcs[k, 0] * arcs[k, 1] < arcs[k, 5]:
                    return int(np.int64(n)), len(watched) + k
            _burn(arcs, pulls, solved)
        for k in range(uint64(len(watched))):
            amps = solved[memories + channels + k]
            if amps * watched[k] < 0 or abs(amps) < NO_CURRENT_AMPS:
                return int(np.int64(n)), int(np.int64(k))
        for k in range(uint64(len(watched))):
            watched[k] = solved[memories + channels + k]
        for k in range(memories):
            past[rings[k, 0] + ((now + rings[k, 2]) & rings[k, 1])] = taps[k, 0] * solved[k] + taps[k, 1] * last[k]
            last[k] = solved[k]
        for k in range(channels):
            out[n, k] = solved[memories + k]
    return len(out), -1


@njit(cache=True, nogil=True, fastmath={"contract"})
def saturate(samples: Floats, channel: int, gain: float, drain: float, softness: float, flux: float) -> float:
    """Takes a core's magnetizing current from one channel, in place, and returns its flux, which is 1 at the knee.

    One ampere adds `gain` to the flux in a step, and a step drains `drain` of what lies well past the knee.
    """
    for n in range(len(samples)):
        excess = abs(flux) - 1
        if excess > 0:
            samples[n, channel] -= np.copysign(drain / gain * excess * excess / (excess + softness), flux)
        flux += gain * samples[n, channel]
    return flux


@intrinsic
def _filter_row(typing: Any, given: Any, direct: Any, sections: Any, states: Any, out: Any, n: Any) -> Any:
    """Row `n` of `filter_channels`, with all the channels in one vector."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        given, direct, sections, states, out = (
            context.make_array(signature.args[k])(context, builder, values[k]) for k in range(5)
        )
        vector, n = ir.VectorType(ir.DoubleType(), CHANNELS), values[5]

        def parts(array: Any, row: Any, count: int) -> list[Any]:
            first = builder.gep(array.data, [builder.mul(row, row.type(count * CHANNELS))])
            starts = (builder.gep(first, [row.type(part * CHANNELS)]) for part in range(count))
            return [builder.bitcast(start, vector.as_pointer()) for start in starts]

        def read(array: Any, row: Any, count: int) -> list[Any]:
            return [builder.load(part, align=8) for part in parts(array, row, count)]

        add, times = builder.fadd, builder.fmul
        # The offset keeps a dead channel's states from decaying into subnormal numbers, which are slow.
        x = add(*read(given, n, 1), vector([1e-30] * CHANNELS))
        total = cgutils.alloca_once_value(builder, times(*read(direct, n.type(0), 1), x))
        with cgutils.for_range(builder, builder.extract_value(sections.shape, 0)) as loop:
            cosine, sine, gain_real, gain_imag = read(sections, loop.index, 4)
            real, imag = read(states, loop.index, 2)
            builder.store(add(builder.load(total), real), total)
            turned = (
                builder.fsub(add(times(gain_real, x), times(cosine, real)), times(sine, imag)),
                add(add(times(gain_imag, x), times(cosine, imag)), times(sine, real)),
            )
            for value, part in zip(turned, parts(states, loop.index, 2), strict=True):
                builder.store(value, part, align=8)
        builder.store(builder.load(total), *parts(out, n, 1), align=8)

    return types.void(given, direct, sections, states, out, n), generate


@njit("void(f8[:, ::1], f8[::1], f8[:, ::1], f8[:, ::1], f8[:, ::1])", cache=True, nogil=True, fastmath={"contract"})
def filter_channels(given: Floats, direct: Floats, sections: Floats, states: Floats, out: Floats) -> None:
    """Filters each channel by a sum of complex first-order sections.

    A row of `sections` is the real and imaginary parts of a pole and then of a gain, each part for all the channels.
    A row of `states` is those of a state.
    """
    for n in range(len(given)):
        _filter_row(given, direct, sections, states, out, n)


@njit(cache=True, nogil=True)
def add_noise(given: Floats, first: int, bits: Unsigned, quantiles: Floats, scale: Floats, out: Floats) -> None:
    """Copies six channels from column `first`, adding to each the sum of three quantiles that 30 random bits pick."""
    mask = uint64(1023)
    for n in range(len(out)):
        for c in range(6):
            word = bits[n, c // 2] >> uint64(32 * (c % 2))
            low, middle, high = word & mask, (word >> uint64(10)) & mask, (word >> uint64(20)) & mask
            out[n, c] = given[n, uint64(first + c)] + scale[c] * (quantiles[low] + quantiles[middle] + quantiles[high])
