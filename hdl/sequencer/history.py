"""A datapath's histories. `rings` says where they lie."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.program.steps import FRACTION_BITS, WORD_BITS
from ..stage import registered
from .rings import Access, Ring
from .tables import delays, pick


class Histories(wiring.Component):
    """By the clocks of a step: `uses` and `access` at 0, `ago` at 2, `loaded` at 5, `stores` and `stored` at 7.

    A bit of `turns` moves its ring on, for the steps that are at 0 from the next clock. `stored` is already rounded.
    Few steps use a history, so each register loads only for those, which saves power and a simulator's time.
    """

    def __init__(self, rings: list[Ring], accesses: list[Access], stored_bits: int) -> None:
        self._rings, self._accesses = rings, accesses
        super().__init__(
            {
                "turns": In(len(rings)),
                "uses": In(1),
                "access": In(range(len(accesses))),
                "ago": In(signed(WORD_BITS - FRACTION_BITS)),
                "loaded": Out(signed(WORD_BITS)),
                "stores": In(1),
                "stored": In(stored_bits),
            }
        )

    def _heads(self, m: Module) -> tuple[list[Value], list[Value]]:
        """Each ring's head, and its age: reset clears no memory, so a ring counts its turns."""
        heads: list[Value] = []
        ages: list[Value] = []
        for number, ring in enumerate(self._rings):
            oldest = max(access.depth + access.lag for access in self._accesses if access.ring is ring)
            head, age = Signal(range(ring.size), name=f"head{number}"), Signal(range(oldest + 1), name=f"age{number}")
            with m.If(self.turns[number]):
                m.d.sync += [head.eq(Mux(head == 0, ring.size - 1, head - 1)), age.eq(age + (age != oldest))]
            heads.append(head)
            ages.append(age)
        return heads, ages

    def _address(self, m: Module, uses: list[Value]) -> tuple[Value, Value]:
        """At clock 3, and whether a load may have that word."""
        rings, accesses = self._rings, self._accesses
        heads, ages = self._heads(m)
        sizes, starts = [ring.size for ring in rings], [ring.start for ring in rings]

        def looked_up(name: str, values: list[int]) -> Value:
            word = pick(self.access, values)
            return word if len(set(values)) == 1 else registered(m, word, name)

        def wrapped(place: Value, ring: Value) -> Value:
            beyond = place - pick(ring, sizes)
            return Mux(beyond < 0, place, beyond)[: max(sizes).bit_length()]

        with m.If(uses[0]):
            which = pick(self.access, [rings.index(access.ring) for access in accesses])
            ring1 = registered(m, which, "ring1")
            head, age = registered(m, pick(which, heads), "head"), registered(m, pick(which, ages), "age")
            offset = looked_up("offset", [access.offset % access.ring.size for access in accesses])
            depth = looked_up("depth", [access.depth for access in accesses])
            lag = looked_up("lag", [access.lag for access in accesses])
            least = looked_up("least1", [access.least for access in accesses])
        with m.If(uses[1]):
            ring2, least = registered(m, ring1, "ring2"), registered(m, least, "least2")
            newest, loads = registered(m, wrapped(head + offset, ring1), "newest"), registered(m, depth != 0, "loads")
            limit = registered(m, Mux(age - lag < depth, age - lag, depth), "limit")
        with m.If(uses[2]):
            address = pick(ring2, starts) + wrapped(newest + Mux(loads, self.ago[:-1], 0), ring2)
            bits = max(ring.start + ring.size - 1 for ring in rings).bit_length()
            kept = registered(m, (self.ago >= least) & (self.ago < limit), "kept")
            return registered(m, address[:bits], "address"), kept

    def elaborate(self, platform: object) -> Module:
        m = Module()
        uses = delays(m, self.uses, 4, "uses")
        address, kept = self._address(m, uses)
        kinds = list(dict.fromkeys((access.ring.wide, access.form) for access in self._accesses))
        numbers = [kinds.index((access.ring.wide, access.form)) for access in self._accesses]
        kind = delays(m, pick(self.access, numbers), 7, "kind")
        stored_at = delays(m, address, 5, "address")[-1]
        with m.If(self.stores):
            stored = [self.stored[form.shift : form.shift + form.bits] for _, form in kinds]
            word = registered(m, pick(kind[7], stored), "word")
        was_kept = registered(m, kept, "was_kept")
        loaded = {}
        for wide in sorted({ring.wide for ring in self._rings}):
            bits = max(form.bits for its, form in kinds if its == wide)
            depth = sum(ring.size for ring in self._rings if ring.wide == wide)
            memory = Memory(shape=bits, depth=depth, init=[], attrs={"no_rw_check": 1})
            m.submodules["wide" if wide else "narrow"] = memory
            read, write = memory.read_port(), memory.write_port()
            stores = self.stores & pick(kind[7], [int(its == wide) for its, _ in kinds])
            m.d.comb += [read.addr.eq(address), write.addr.eq(stored_at), write.data.eq(word)]
            m.d.comb += write.en.eq(registered(m, stores, f"stores{bits}"))
            with m.If(uses[4]):
                loaded[wide] = registered(m, Mux(was_kept, read.data, 0), f"loaded{bits}")
        words = [loaded[wide][: form.bits].as_signed().shift_left(form.shift) for wide, form in kinds]
        m.d.comb += self.loaded.eq(pick(kind[5], words))
        return m
