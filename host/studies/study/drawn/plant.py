"""Lines, sources, transformers and settings that are hard on a relay."""

from .....sim.grid.events import ENDS
from .....sim.grid.lines import as_simulated
from .draft import Draft, Kind

CT_RATIO, CT_BURDEN_OHM = 600, 4
REMANENCE_PERCENT = 70


def weak(draft: Draft) -> str:
    """One end has little behind it. Gives that end."""
    end = draft.pick(*ENDS)
    draft.build(draft.kv, min(draft.km, draft.between(100, 180)))
    draft.ratios[end] = draft.spread(10, 50)
    draft.ends[end]["neighbours_km"] = [draft.between(20, 40)]
    return end


def inverter(draft: Draft) -> None:
    """Weak in the positive and negative sequences, but behind an earthed transformer that is strong in the zero."""
    end = weak(draft)
    ohm = draft.between(0.3, 0.8) * abs(draft.constants.z1)
    draft.ends[end]["source_z0_ohm"] = [round(ohm / 30, 4), round(ohm, 4)]


def radial(draft: Draft) -> None:
    """One end is only a load, and light enough for the other to hold its voltage up."""
    end = weak(draft)
    draft.ends[end]["source_voltage_percent"] = 0
    draft.ratios[end] = draft.spread(12, 30) * (1 + min(draft.ratios.values()))


def short(draft: Draft) -> None:
    draft.build(draft.kv, draft.between(4, 20))
    draft.ratios = {end: draft.spread(1, 15) for end in ENDS}


def reactors(draft: Draft) -> None:
    """Inside each end, and unknown to the settings. Together they take 50 to 80% of the charging current."""
    mvar = round(draft.between(0.25, 0.4) * draft.constants.b1_siemens * draft.kv**2, 2)
    for end in draft.ends.values():
        end["reactor_mvar"] = mvar


def long(draft: Draft) -> None:
    draft.build(draft.pick(500, 765), draft.between(300, 550))
    draft.ratios = {end: draft.spread(0.1, 0.6) for end in ENDS}
    reactors(draft)


def series(draft: Draft) -> None:
    """The bank has no varistor, so each source outweighs it: no fault brings the two near resonance."""
    draft.build(draft.pick(345, 400, 500, 765), draft.between(150, 300))
    draft.ratios = {end: draft.spread(0.8, 3) for end in ENDS}
    ohm = min(draft.between(0.3, 0.5) * draft.constants.z1.imag, 0.6 * min(draft.source_ohms().values()))
    km = draft.pick(0.05, round(draft.km / 2, 3), round(draft.km - 0.05, 3))
    draft.line["series_capacitors"] = [{"km": km, "ohm": round(ohm, 3)}]


def misset(draft: Draft) -> None:
    """Each constant is out by as much as one worked out from tower drawings and a guess at the soil."""
    line = as_simulated(draft.constants)
    length, z1, z0, b, speed = (1 + draft.between(-most, most) for most in (0.02, 0.05, 0.2, 0.1, 0.004))
    draft.settings["line"] = {
        "length_km": round(line.length_km * length, 3),
        "z1_ohm": [round(ohm * z1, 4) for ohm in line.z1_ohm],
        "z0_ohm": [round(ohm * z0, 4) for ohm in line.z0_ohm],
        "b1_microsiemens": round(line.b1_siemens * b * 1e6, 3),
        "b0_microsiemens": round(line.b0_siemens * b * 1e6, 3),
        "wave_speed_km_s": round(line.wave_speed_km_s * speed),
    }


def saturating(draft: Draft) -> None:
    """Cores that carry 0.7 to 4 times the largest current through the line with no offset.

    Each carries the rated load with its worst remanence. Under that it would saturate with no fault at all.
    """
    through_amps = draft.phase_volts / (min(draft.source_ohms().values()) + abs(draft.constants.z1))
    for end in draft.pick(ENDS[:1], ENDS[1:], ENDS):
        knee_amps = max(draft.spread(0.7, 4) * through_amps, draft.towers.rated_amps / (1 - REMANENCE_PERCENT / 100))
        draft.ends[end]["ct"] = {
            "ratio": CT_RATIO,
            "burden_ohm": CT_BURDEN_OHM,
            "knee_volts": round(knee_amps / CT_RATIO * CT_BURDEN_OHM),
            "remanence_percent": [draft.between(-REMANENCE_PERCENT, REMANENCE_PERCENT) for _ in "ABC"],
        }


HARD: dict[str, Kind] = {kind.__name__: kind for kind in (weak, inverter, short, long, series, misset, saturating)}
"""Each of these makes a kind with a fault on the line, and a kind with one outside."""
