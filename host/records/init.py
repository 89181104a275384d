"""A first settings file for a record."""

import json
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...golden.errors import InputError
from ...golden.settings import CHANNELS
from ..files.text import AnyPath, printable
from .capture import Capture
from .comtrade import Record
from .feed.frequency import power_frequency
from .feed.matching import find_candidates
from .feed.naming import Group
from .feed.phases import negative, positive
from .feed.scale import MOST_KILOAMPERES
from .feed.source import WAVE_RATE_HZ, Source, usable_runs
from .feed.survey import Survey, survey
from .feed.terminal import is_high_passed
from .feed.units import is_unitless, per_unit, unit_of
from .feed.unnamed import guess_channels
from .formats import read_record

_NOMINAL_KV = {
    50: (3.3, 6, 6.6, 10, 11, 15, 20, 22, 30, 33, 35, 66, 110, 132, 150, 220, 275, 330, 400, 500, 750, 1000),
    60: (4.16, 12.47, 13.8, 25, 34.5, 46, 69, 88, 115, 138, 161, 230, 345, 440, 500, 525, 735, 765),
}
_GUESSED_KV = 230.0
_GUESSED_BASE_AMPS = 1000
# Up to this voltage: an overhead line's Z1 and Z0 in ohm/km, at 50 Hz. Bundled conductors lower both.
_TYPICAL_OHM_KM = (
    (70, 0.25 + 0.38j, 0.40 + 1.40j),
    (170, 0.12 + 0.40j, 0.30 + 1.25j),
    (300, 0.06 + 0.38j, 0.27 + 1.10j),
    (450, 0.03 + 0.31j, 0.24 + 0.95j),
    (math.inf, 0.018 + 0.28j, 0.22 + 0.88j),
)


def _most_disturbed(record: Record, groups: list[Group], runs: Sequence[range]) -> list[Group]:
    """The sets, with the largest rise of current first: a faulted line carries what all the others feed it."""
    if len(groups) < 2:
        return groups
    looked = survey(Source.of(record, [channel for group in groups for channel in group.channels]), runs)
    return [groups[n] for n in np.argsort(-looked.swing.reshape(-1, 3).max(axis=1), kind="stable")]


def _channels_line(record: Record, groups: Sequence[Group]) -> str:
    """By id where that is unique, since ids survive a new export."""
    ids = Counter(channel.id for channel in record.analog)
    channels = [channel for group in groups for channel in group.channels]
    names = [json.dumps(c.id, ensure_ascii=False) if c.id and ids[c.id] == 1 else c.number for c in channels]
    pairs = ", ".join(f"{key} = {name}" for key, name in zip(CHANNELS[-len(names) :], names, strict=True))
    return f"channels = {{ {pairs} }}"


def _voltage_line(measured_kv: float | None, hz: float) -> tuple[float, str]:
    if measured_kv is None or not 1 <= measured_kv <= 1500:
        return _GUESSED_KV, "GUESS: the record shows no primary voltage; line to line"
    # Grids run a few per cent above their nominal voltage.
    nominal = min(_NOMINAL_KV[round(hz)], key=lambda kv: abs(math.log(1.02 * kv / measured_kv)))
    note = f"line to line; the record shows {measured_kv:.4g}"
    if abs(nominal / measured_kv - 1) < 0.1:
        return nominal, note
    return float(f"{measured_kv:.3g}"), f"GUESS: {note}, which is near no usual voltage"


def _turns_backwards(looked: Survey, hz: float) -> bool:
    phasors = looked.phasors(looked.traces[0].time_us[0], hz) if looked.traces else None
    return phasors is not None and all(abs(negative(set_)) > 3 * abs(positive(set_)) for set_ in phasors.reshape(-1, 3))


def _scale(chosen: Sequence[Group], looked: Survey, hz: float) -> tuple[float | None, list[str]]:
    """The primary kilovolts that the record shows, if any, and the lines of `[inputs]` that make its values primary."""
    volt, amp = chosen[0].channels[0], chosen[-1].channels[0]
    kv, units, lines, is_secondary = None, dict[str, str](), list[str](), False
    if len(chosen) > 1 and not per_unit(volt):
        kv = float(np.median(looked.amplitudes(hz)[:3])) * math.sqrt(1.5) / 1e3
        is_open = is_unitless(volt) or unit_of(volt).factor is None
        if is_open and 0.8 < kv * 1e3 / math.sqrt(1.5) < 1.2:
            kv, units["voltage"] = None, '"pu"'
        elif is_open and 1e-3 <= kv < 1:
            # 110 V and 110 kV look alike, and data with no unit come from simulators, which write kilovolts.
            kv, units["voltage"] = kv * 1e3, '"kV"'
        elif is_secondary := 0.02 < kv < 0.5:
            stated = (
                volt.ratio if volt.is_primary is not False and volt.ratio and 1 <= kv * volt.ratio <= 1500 else None
            )
            note = "the record's own, since" if stated else "GUESS:"
            lines.append(f"vt_ratio = {stated or round(_GUESSED_KV / kv):g}  # {note} its voltages are secondary")
            kv = kv * stated if stated else None
    peak = float(np.nan_to_num(np.fmax(looked.high, -looked.low))[-3:].max())
    if unit_of(amp).is_relative:
        units["current"] = f"{_GUESSED_BASE_AMPS * (per_unit(amp) or 1):g}"
    elif (is_unitless(amp) or unit_of(amp).factor is None) and peak < MOST_KILOAMPERES and not is_secondary:
        units["current"] = '"kA"'
    if units:
        pairs = ", ".join(f"{quantity} = {unit}" for quantity, unit in units.items())
        lines.append(f"units = {{ {pairs} }}  # GUESS: the record leaves them open")
    if is_secondary and amp.ratio is None:
        lines.append("ct_ratio = 1000  # GUESS: its currents state no ratio")
    elif is_secondary and amp.is_primary is not False:
        lines.append(f"ct_ratio = {amp.ratio:g}  # the record's own")
    elif amp.ratio is None and not amp.is_primary:
        lines.append("# ct_ratio = 1000  # needed if the record's currents are secondary")
    return kv, lines


def init(record: Record | AnyPath, length_km: float) -> str:
    """The text of a settings file for a record of a line of this length. What it had to guess is marked GUESS."""
    if not 1 <= length_km <= 600:
        raise InputError(f"the line's length is {length_km:g} km; give its length in kilometres, from 1 to 600")
    if not isinstance(record, Record):
        record = read_record(record)
    stated_hz = next((hz for hz in (50.0, 60.0) if abs((record.frequency_hz or 0) - hz) <= 2), None)
    runs = usable_runs(record, stated_hz or 50)[0] if record.analog else []
    guessed = guess_channels(record, runs, stated_hz or 50)
    found = find_candidates(record, runs, stated_hz or 50, None, guessed)
    currents = _most_disturbed(record, found.currents, runs)
    voltages = found.voltages_for(currents[0])
    chosen = [*voltages[:1], currents[0]]
    looked = survey(Source.of(record, [channel for group in chosen for channel in group.channels]), runs)
    is_relative = unit_of(currents[0].channels[0]).is_relative
    is_waves = is_high_passed(record, currents[0], looked) or (is_relative and record.rate_hz >= WAVE_RATE_HZ)
    if is_waves:
        voltages, chosen, measured_hz = [], chosen[-1:], None
    else:
        measured_hz = power_frequency(looked)
    hz = measured_hz or stated_hz or 50.0
    hz_note = "measured" if measured_hz else "GUESS: from the header alone" if stated_hz else "GUESS: 50 or 60"
    measured_kv, scale_lines = (None, []) if is_waves else _scale(chosen, looked, hz)
    kv, kv_note = _voltage_line(measured_kv, hz)
    lines = [
        f"# Settings for {printable(record.name, 200)}",
        "# Replace each GUESS with the line's own data: reach and location depend on them.",
        "",
        "[line]",
        f"length_km = {float(length_km)}",
        f"voltage_kv = {kv:g}  # {kv_note}",
        f"frequency_hz = {hz:g}  # {hz_note}",
    ]
    typical = next(row[1:] for row in _TYPICAL_OHM_KM if kv <= row[0])
    for key, ohm_km in zip(("z1_ohm", "z0_ohm"), typical, strict=True):
        pair = f"[{ohm_km.real * length_km:.3f}, {ohm_km.imag * length_km * hz / 50:.3f}]"
        lines.append(f"{key} = {pair}  # GUESS: R and X of a typical overhead line, primary, for its whole length")
    sensor = "wideband" if voltages and record.rate_hz >= WAVE_RATE_HZ else "cvt"
    lines += ["", "[inputs]", f'voltage_sensor = "{sensor}"  # GUESS: "cvt" passes the power frequency only']
    if isinstance(record, Capture):
        return "\n".join([*lines, *record.settings_lines()]) + "\n"
    if len(currents) > 1 or len(voltages) > 1:
        lines.append("# GUESS: the largest currents were taken for the line's. The candidates:")
        lines += [f"#   {group}" for group in (*voltages, *currents)]
    lines += [f"# {warning}" for warning in found.warnings]
    lines.append(_channels_line(record, chosen) + ("  # GUESS: from the waveforms" if guessed else ""))
    lines += scale_lines
    if not is_waves and _turns_backwards(looked, hz):
        lines.insert(
            lines.index("[inputs]") - 1, 'rotation = "ACB"  # GUESS: or else two phases\' channels are swapped'
        )
    return "\n".join(lines) + "\n"
