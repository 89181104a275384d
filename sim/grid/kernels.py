"""The loops that run once a microsecond. Unsigned indices spare numba its test for negative ones."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types, uint64
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from .circuit import Complexes, Floats

Unsigned = NDArray[np.uint64]

# A switch that carries less than this opens without waiting for its current to change sign.
NO_CURRENT_AMPS = 1e-3
# Nine vector registers of four sums: the whole of the plainest system.
LANES, BAND_ROWS = 4, 36


def banded(matrix: Floats) -> tuple[Unsigned, Unsigned, Floats]:
    """Cuts a matrix into bands of rows, less their empty columns: where each band ends, its columns, their weights."""
    padded = np.pad(matrix, ((0, -len(matrix) % BAND_ROWS), (0, 0)))
    bands = padded.reshape(-1, BAND_ROWS, matrix.shape[1]).transpose(0, 2, 1)
    used = np.count_nonzero(bands, axis=2) > 0
    return used.sum(axis=1).cumsum().astype(np.uint64), used.nonzero()[1].astype(np.uint64), bands[used].copy("C")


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
    memories, channels = uint64(len(last)), uint64(12)
    known = np.empty(len(last) + len(inputs))
    solved = np.empty(len(band_ends) * BAND_ROWS)
    for n in range(uint64(len(out))):
        now = uint64(step) + n
        for k in range(memories):
            known[k] = past[rings[k, 0] + (now & rings[k, 1])]
        for k in range(uint64(len(inputs))):
            known[memories + k] = inputs[k, uint64(first_input) + n]
        start = uint64(0)
        for band in range(uint64(len(band_ends))):
            _multiply_band(weights, columns, known, start, band_ends[band], solved, band)
            start = band_ends[band]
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


@njit(fastmath={"contract"})
def _turn(state: complex, pole: complex, gain: complex, x: float) -> complex:
    return complex(
        gain.real * x + pole.real * state.real - pole.imag * state.imag,
        gain.imag * x + pole.real * state.imag + pole.imag * state.real,
    )


@njit(cache=True, nogil=True, fastmath={"contract"})
def filter_channels(given: Floats, direct: Floats, sections: Complexes, states: Complexes, out: Floats) -> None:
    """Filters each channel by a sum of complex first-order sections, which are taken two at a time.

    By channel and pair, `sections` holds both poles and then both gains, and `states` holds both states.
    """
    for c in range(given.shape[1]):
        for pair in range(sections.shape[1]):
            pole_a, pole_b = sections[c, pair, 0], sections[c, pair, 1]
            gain_a, gain_b = sections[c, pair, 2], sections[c, pair, 3]
            a, b, through = states[c, pair, 0], states[c, pair, 1], direct[c]
            for n in range(len(given)):
                # The offset keeps a dead channel's states from decaying into subnormal numbers, which are slow.
                x = given[n, c] + 1e-30
                out[n, c] = (out[n, c] if pair else through * x) + (a.real + b.real)
                a, b = _turn(a, pole_a, gain_a, x), _turn(b, pole_b, gain_b, x)
            states[c, pair, 0], states[c, pair, 1] = a, b


@njit(cache=True, nogil=True)
def add_noise(given: Floats, first: int, bits: Unsigned, quantiles: Floats, scale: Floats, out: Floats) -> None:
    """Copies six channels from column `first`, adding to each the sum of three quantiles that 30 random bits pick."""
    mask = uint64(1023)
    for n in range(len(out)):
        for c in range(6):
            word = bits[n, c // 2] >> uint64(32 * (c % 2))
            low, middle, high = word & mask, (word >> uint64(10)) & mask, (word >> uint64(20)) & mask
            out[n, c] = given[n, uint64(first + c)] + scale[c] * (quantiles[low] + quantiles[middle] + quantiles[high])
