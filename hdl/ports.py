"""The core's signature."""

from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden.formats import Design
from ..golden.ports import COMMANDS, CONTACTS, ENTRY_BITS, LOGS, PULSE, SYMBOL, codes
from ..golden.probe import PROBE
from .stage import WRITE, layout

CORE_LATENCY_CLOCKS = 5
"""From a clock with `sample.valid` high to the clock with that sample's `result.valid` high."""

RESULT = data.StructLayout(
    {
        "trip": 1,
        "pickup": 1,
        "healthy": 1,
        "has_symbol": 1,
        "symbol": layout(SYMBOL),
        "commands": data.StructLayout(dict.fromkeys(COMMANDS, 1)),
    }
)


def sample_layout(design: Design) -> data.StructLayout:
    """All that the core learns in one microsecond."""
    return data.StructLayout(
        {
            "codes": layout(codes(design)),
            "has_pulse": 1,
            "pulse": layout(PULSE),
            "has_symbol": 1,
            "symbol": layout(SYMBOL),
            "reset_trip": 1,
            "contacts": data.StructLayout(dict.fromkeys(CONTACTS, 1)),
        }
    )


def core_signature(design: Design) -> wiring.Signature:
    """Members:

    sample: at most once in the core's `clocks_per_sample`, and as slowly as you like.
    result: one for each sample. Its payload holds until the next, and is all zero without valid settings.
    write: a register write, on any clock. Each stops the core and clears it, until the last of a whole image.
    events, fronts, phasors: the logs. An entry can be read within 8 clocks of the result of the sample that made it.
    lost: a bit for each log, set once it has had to drop an entry.
    probe: for a recorder and an alarm. It is valid once a tick, and stands until the next sample.
    """
    return wiring.Signature(
        {
            "sample": In(stream.Signature(sample_layout(design), always_ready=True)),
            "result": Out(stream.Signature(RESULT, always_ready=True)),
            "write": In(WRITE),
            **{name: Out(stream.Signature(ENTRY_BITS)) for name in LOGS},
            "lost": Out(len(LOGS)),
            "probe": Out(stream.Signature(layout(PROBE), always_ready=True)),
        }
    )
