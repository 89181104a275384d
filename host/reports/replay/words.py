"""What the relay's names mean, and how numbers are written."""

from ....golden.formats import SAMPLE_RATE_HZ

MEANINGS = {
    "trip": "the trip output rose",
    "wave_differential": "travelling-wave differential",
    "current_differential": "differential of the change in current",
    "backup_differential": "differential of each phase's phasors (87LP)",
    "earth_differential": "zero-sequence differential (87LG)",
    "negative_differential": "negative-sequence differential (87LQ)",
    "fast_zone1": "zone 1, from incremental quantities",
    "zone1": "zone 1, from phasors",
    "switch_onto_fault": "switch onto fault",
    "permissive": "permissive overreach, over the link",
    "hybrid": "wavelet and distance scheme, over the link",
    "wave_double": "both ends' wave fronts put the fault on the line",
    "wave_single": "a wave's echo puts the fault on the line",
    "zone2": "zone 2, after its delay",
    "user": "your own element",
    "user_flag": "a flag that your own element logs",
    "ready": "the filters have filled",
    "disturbance": "a sudden change of voltage or current",
    "forward": "the disturbance is in front of the relay",
    "reverse": "the disturbance is behind the relay",
    "zone2_pickup": "a loop's impedance is in zone 2",
    "wave_front": "a travelling wave arrived",
    "wave_currents": "both ends' current fronts agree in time and polarity",
    "swing_block": "a power swing blocks the zones",
    "pole_slip": "the two ends slipped a pole",
    "fuse_failure": "the voltage failed with no change of current",
    "pole_open": "a breaker pole is open",
    "line_dead": "the line is dead",
    "closing": "a pole has just closed",
    "load_block": "heavy load in a zone is not taken for a fault",
    "stuck_channel": "an input stands still",
    "clipped_channel": "an input is at its full scale",
    "standing_differential": "the ends' currents disagree with no fault",
    "external_fault": "a change passed through the line, and restrains the differentials",
    "channel_failure": "one end's current is lost or cut flat",
    "overflow": "a word saturated",
    "time_good": "the clock follows its time source",
    "time_lost": "the clock lost its time source",
    "link_healthy": "the link carries good frames",
    "link_lost": "the link is no longer healthy",
    "link_silent": "no frames arrive",
    "link_corrupt": "frames are corrupt, or from another relay",
    "link_late": "frames arrive outside their time",
    "far_time_bad": "the far relay has no good time",
    **{f"trip_{pole}": f"pole {pole.upper()} is tripped" for pole in "abc"},
    **{f"retrip_{pole}": f"pole {pole.upper()} still conducts, and is tripped again" for pole in "abc"},
    **{f"breaker_open_{pole}": f"the contact shows pole {pole.upper()} open" for pole in "abc"},
    "dead_time": "the breaker is open, and waits to reclose",
    "arc_out": "the open phase's secondary arc is out",
    "bad_samples": "the stream of samples is lost or bad, or has only just begun",
    "close": "the close output rose",
    "lockout": "no reclose until the trip is reset",
    "breaker_failure": "the breaker did not interrupt",
    "external_trip": "another device asked for a trip",
    "transfer_trip": "the far end's breaker failed",
    "instantaneous_overcurrent": "a phase's current passed the high setting (50)",
    "overcurrent_pickup": "a phase's current passed its pickup",
    "time_overcurrent": "it stayed there for its curve's time (51)",
    "earth_fault_pickup": "the residual current passed its pickup",
    "earth_fault": "it stayed there for its curve's time (67N)",
    "zone3_pickup": "a loop's impedance is in zone 3",
    "zone3": "it stayed in zone 3 for its delay",
    "reverse_zone_pickup": "a loop's impedance is in the reverse zone",
    "reverse_zone": "it stayed in the reverse zone for its delay",
    "pole_discordance": "the breaker's poles disagreed for too long",
}

METHODS = {
    "wave_double": "Travelling waves, both ends",
    "wave_single": "Travelling waves, one end",
    "impedance_double": "Impedance, both ends",
    "impedance_single": "Impedance, one end",
}

ENGINES = {
    "rtl": "the gateware, simulated (rtl)",
    "fixed": "the gateware's bit-exact model (fixed)",
    "float": "the model without rounding (float)",
    "board": "a board on a serial port",
}


def meaning(name: str) -> str:
    return MEANINGS.get(name, name.replace("_", " "))


def fault_words(fault_type: str) -> str:
    phases = fault_type.removesuffix("G")
    if len(phases) == 3:
        return "all three phases"
    if len(phases) == 1:
        return f"phase {phases} to earth"
    return f"phases {phases[0]} and {phases[1]} to earth" if phases != fault_type else f"phase {' to '.join(phases)}"


def microseconds(time_s: float) -> int:
    return round(time_s * SAMPLE_RATE_HZ)


def ms(time_us: float) -> str:
    return f"{time_us / 1e3:.3f}"


def rate(rate_hz: float) -> str:
    return f"{rate_hz / 1e6:.5g} MHz" if rate_hz >= 1e6 else f"{rate_hz / 1e3:.5g} kHz"
