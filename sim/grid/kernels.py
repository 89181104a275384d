"""The two loops that run once a microsecond. Unsigned indices spare numba its test for negative ones."""

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Unsigned = NDArray[np.uint64]

# A switch that carries less than this opens without waiting for its current to change sign.
NO_CURRENT_AMPS = 1e-3


@njit(cache=True, nogil=True, fastmath={"contract"})
def step_circuit(
    step: int,
    row_ends: Unsigned,
    columns: Unsigned,
    weights: Floats,
    rings: Unsigned,
    taps: Floats,
    past: Floats,
    last: Floats,
    inputs: Floats,
    first_input: int,
    watched: Floats,
    out: Floats,
) -> tuple[int, int]:
    """Fills `out`, or stops before the step in which a watched current passes zero.

    The sparse matrix's rows are the memories, the columns of `out`, then the watched currents. A row of `rings` is a
    memory's offset in `past`, its mask and its delay. Returns the steps done, and which current stopped it or -1.
    """
    memories, channels, one = uint64(len(last)), uint64(out.shape[1]), uint64(1)
    known = np.empty(len(last) + len(inputs))
    solved = np.empty(len(row_ends))
    for n in range(uint64(len(out))):
        now = uint64(step) + n
        for k in range(memories):
            known[k] = past[rings[k, 0] + (now & rings[k, 1])]
        for k in range(uint64(len(inputs))):
            known[memories + k] = inputs[k, uint64(first_input) + n]
        entry = uint64(0)
        for row in range(uint64(len(row_ends))):
            total = 0.0
            while entry < row_ends[row]:
                total += weights[entry] * known[columns[entry]]
                entry += one
            solved[row] = total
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


@njit(cache=True, nogil=True, fastmath={"contract"})
def filter_channels(samples: Floats, direct: Floats, sections: Floats, states: Floats) -> None:
    """Filters twelve channels in place, each by a sum of complex first-order sections.

    A section's rows are the real and imaginary parts of its pole and of its gain; a state's are its two parts.
    """
    given, total = np.empty(12), np.empty(12)
    for n in range(len(samples)):
        for c in range(12):
            # The offset keeps a dead channel's states from decaying into subnormal numbers, which are slow.
            given[c] = samples[n, c] + 1e-30
            total[c] = direct[c] * given[c]
        for k in range(len(sections)):
            for c in range(12):
                real, imaginary = states[k, 0, c], states[k, 1, c]
                total[c] += real
                pole_real, pole_imaginary = sections[k, 0, c], sections[k, 1, c]
                states[k, 0, c] = pole_real * real - pole_imaginary * imaginary + sections[k, 2, c] * given[c]
                states[k, 1, c] = pole_real * imaginary + pole_imaginary * real + sections[k, 3, c] * given[c]
        for c in range(12):
            samples[n, c] = total[c]
