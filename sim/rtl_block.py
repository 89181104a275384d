"""One block of samples on its way through the compiled gateware."""

import ctypes

import numpy as np

from ..golden.errors import InputError, ToolError
from ..golden.formats import Design
from ..golden.ports import ENTRY_BITS, LOGS, PULSE, SYMBOL, codes
from ..golden.signals import Limbs

_SAMPLE_LIMBS = 5
"""The width of the driver's sample register."""
_SENT_AT = 3
"""In a result: above trip, pickup and healthy."""
_NUMBERS = ("count", "limbs", "delay", "sent_at", "heard_at", "symbol_bits", "waits", "fed", "answered", "lost")


class _Shared(ctypes.Structure):
    """`Block` in rtl.cpp."""

    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("samples", "results", "other")),
        *((name, ctypes.c_int64) for name in _NUMBERS),
        ("entries", ctypes.c_int64 * len(LOGS)),
    )


class Block:
    """In the words of the core's ports."""

    def __init__(self, library: ctypes.CDLL, handle: int, samples: Limbs) -> None:
        self._library, self._handle, self._samples = library, handle, np.ascontiguousarray(samples, np.uint32)
        count, limbs = self._samples.shape
        if limbs > _SAMPLE_LIMBS:
            raise InputError(f"a sample of {32 * limbs} bits is too wide to simulate; use fewer converter bits")
        self._results = np.zeros(count, np.uint32)
        self._shared = _Shared(self._samples.ctypes.data, self._results.ctypes.data, None, count, limbs, count)

    def hear(self, far: "Block", delay: int, design: Design, waits: bool) -> None:
        """After its first `delay` samples it takes the symbols that `far` sends. If it `waits`, `far` has a thread."""
        shared, self._far = self._shared, far._shared
        shared.other, shared.delay, shared.waits, shared.sent_at = ctypes.addressof(self._far), delay, waits, _SENT_AT
        shared.heard_at = 1 + sum(field.bits for field in (*codes(design), *PULSE))
        shared.symbol_bits = 1 + sum(field.bits for field in SYMBOL)

    def advance(self) -> bool:
        """As far as what it has heard allows. True once it is done."""
        shared = self._shared
        self._library.relay_run(self._handle, ctypes.byref(shared))
        if shared.answered != shared.fed:
            raise ToolError(f"the gateware gave {shared.answered} results for {shared.fed} samples")
        return bool(shared.fed == shared.count)

    def finish(self) -> None:
        """For one that `waits`."""
        try:
            self.advance()
        finally:
            self.abandon()

    def abandon(self) -> None:
        """The far end must not wait for it."""
        self._shared.answered = self._shared.count

    def outputs(self) -> tuple[Limbs, list[Limbs], int]:
        """A result for each sample, the entries of each log, and the `lost` port."""
        logs = [np.empty((size, ENTRY_BITS // 32), np.uint32) for size in self._shared.entries]
        for number, entries in enumerate(logs):
            if len(entries):
                self._library.relay_read_log(self._handle, number, entries.ctypes.data)
        return self._results, logs, self._shared.lost
