"""Images, whole and broken, for the register bank's bench."""

import numpy as np
from amaranth import Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from linerelay.golden.page import ADDRESS_BITS, DATA_BITS
from linerelay.golden.registers import BEGIN, START, image, setting_pages
from linerelay.golden.stage import Field, Ticks
from linerelay.hdl.registers import RegisterBank
from linerelay.hdl.stage import WRITE, tick
from tests.bench import Case
from tests.core_cases import limits, run
from tests.rack import unbuilt


class StrobedBank(wiring.Component):
    """Takes writes on any clock from `write`, and on the strobe from `later`. Shows the pages while valid."""

    def __init__(self, design):
        self.bank = unbuilt(RegisterBank(design))
        later = In(tick(WRITE.members["payload"].shape))
        super().__init__({"strobe": In(1), "later": later, **self.bank.signature.members})

    def elaborate(self, platform):
        m = Module()
        m.submodules.bank = bank = self.bank
        m.d.comb += [
            bank.write.valid.eq(self.write.valid | self.strobe & self.later.valid),
            bank.write.payload.eq(Mux(self.write.valid, self.write.payload, self.later.payload)),
        ]
        for name in sorted(set(bank.signature.members) - {"write"}):
            m.d.comb += getattr(self, name).eq(Mux(bank.valid, Value.cast(getattr(bank, name)), 0))
        return m


def sealed(writes):
    return [(BEGIN, 0), *writes, (START, sum(map(sum, writes)) % (1 << DATA_BITS))]


def cases(design, random):
    """Each starts from a whole image, written on consecutive clocks. Only a whole one may follow it into service."""
    pages = setting_pages(design)

    def drawn(register):
        low, high = limits([Field(register.name, register.bits, register.signed)])
        return random.integers(low[0], high[0], register.count, endpoint=True)

    configuration = run("inside").configuration
    first = {page.name: configuration.words(design, page) for page in pages}
    second = {page.name: {register.name: drawn(register) for register in page.registers} for page in pages}
    whole, body = image(design, configuration), [write for page in pages for write in page.writes(second[page.name])]
    address, word = body[3]
    for name, writes, serves in (
        ("new settings", sealed(body), True),
        ("in another order", sealed([body[index] for index in random.permutation(len(body))]), True),
        ("begun again", [*whole[:50], *sealed(body)], True),
        ("after a failure", [*whole[:50], whole[-1], *sealed(body)], True),
        ("a word twice", sealed([body[0], *body]), True),
        ("a word short", sealed(body[:-1]), False),
        ("no words", sealed([]), False),
        ("never started", sealed(body)[:-1], False),
        ("started twice", [*sealed(body), sealed(body)[-1]], None),
        ("begin in place of start", [*sealed(body)[:-1], (BEGIN, sealed(body)[-1][1])], False),
        *(
            (
                f"bit {bit} of a word wrong",
                [(BEGIN, 0), *body[:3], (address, word ^ 1 << bit), *sealed(body)[5:]],
                False,
            )
            for bit in (0, DATA_BITS - 1)
        ),
        ("an address wrong", [(BEGIN, 0), *body[:3], (address + 1, word), *sealed(body)[5:]], False),
        ("a write while running", [whole[5]], False),
        ("a write while running, and start", [whole[5], whole[-1]], False),
        ("a write to no register", [((1 << ADDRESS_BITS) - 1, 0)], False),
    ):
        length = len(writes) + 5
        # 1 for the first settings, 2 for the second, 0 for none.
        shown = np.zeros(length, int)
        shown[:3], shown[-3:] = 1, 2 * bool(serves)
        if serves is None:
            shown[-4] = 2
        outputs = {"valid": shown > 0}
        for page in pages:
            if not page.in_ram:
                words = np.array([np.hstack(list(given[page.name].values())) for given in (first, second)])
                outputs[page.name] = np.pad(words, ((1, 0), (0, 0)))[shown]
        later = Ticks(2 + np.arange(len(writes)), np.array(writes), length)
        yield Case({"later": later}, outputs, writes=whole, name=name)
