"""The arithmetic of `golden.program.steps.Op`, one step a clock."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.program.steps import FRACTION_BITS, WORD_BITS, Op
from ..arithmetic import fits, saturate
from ..stage import registered

CONTROL = data.StructLayout(
    dict.fromkeys(("adds_if_set", "adds_if_clear", "negates_p", "negates_c", "below", "bounds", "compares"), 1)
    | dict.fromkeys(("passes", "fraction", "loads", "reports"), 1)
)


def control(op: Op) -> dict[str, bool]:
    """An operation, decoded ahead of time. `adds_if_*` say whether c enters the sum, by the flag in a."""
    summed = op in (Op.ADD, Op.SUBTRACT, Op.REDUCE, Op.READ)
    return {
        "adds_if_set": summed or op == Op.COUNT,
        "adds_if_clear": summed or op == Op.SELECT,
        "negates_p": op == Op.SUBTRACT,
        "negates_c": op == Op.REDUCE,
        "below": op in (Op.MIN, Op.BELOW),
        "bounds": op in (Op.MAX, Op.MIN),
        "compares": op in (Op.ABOVE, Op.BELOW),
        "passes": op in (Op.FRACTION, Op.LOAD, Op.STORE),
        "fraction": op == Op.FRACTION,
        "loads": op == Op.LOAD,
        "reports": op != Op.COUNT,
    }


def _rounded_product(m: Module, a: Value, b: Value) -> Value:
    """Two clocks. Four 17-bit products, so that each fits one multiplier block."""
    half = WORD_BITS // 2
    a_low, b_low = (Cat(word[:half], 0).as_signed() for word in (a, b))
    a_high, b_high = a[half:].as_signed(), b[half:].as_signed()
    low = registered(m, (a_low * b_low)[half:WORD_BITS], "low")
    left, right = registered(m, a_high * b_low, "left"), registered(m, a_low * b_high, "right")
    high = registered(m, a_high * b_high, "high")
    total = Cat(low, high).as_signed() + left + right + (1 << FRACTION_BITS - half - 1)
    return registered(m, total[FRACTION_BITS - half : 2 * WORD_BITS - half].as_signed(), "product")


class Datapath(wiring.Component):
    """`result` and `overflow` follow the operands by four clocks. `loaded` is due three clocks after them."""

    def __init__(self) -> None:
        word = signed(WORD_BITS)
        operands = {name: In(word) for name in ("a", "b", "c", "loaded")}
        super().__init__({"control": In(CONTROL), **operands, "result": Out(word), "overflow": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        op = [self.control]
        for stage in range(1, 4):
            op.append(CONTROL(registered(m, op[-1].as_value(), f"control{stage}")))

        product = _rounded_product(m, self.a, self.b)
        adds = registered(m, Mux(self.a[FRACTION_BITS], op[0].adds_if_set, op[0].adds_if_clear), "adds")
        c1 = registered(m, self.c, "c1")
        c2 = registered(m, c1, "c2")
        # One adder serves c + p, c - p = ~(~c + p) and p - c = p + ~c + 1.
        inverts = op[1].negates_p | op[1].negates_c
        addend = registered(m, Mux(adds, Mux(inverts, ~c1, c1), 0), "addend")
        with_carry = Cat(1, product).as_signed() + Cat(op[2].negates_c, addend).as_signed()
        total = registered(m, with_carry[1:].as_signed(), "total")
        above, below = registered(m, product > c2, "above"), registered(m, product < c2, "below")
        kept = registered(m, Mux(op[2].fraction, c2[:FRACTION_BITS], c2)[:WORD_BITS].as_signed(), "kept")
        c3 = Mux(op[3].loads, self.loaded, kept)

        holds = Mux(op[3].below, below, above)
        takes_c = op[3].passes | (op[3].bounds & ~holds)
        summed = saturate(total, WORD_BITS) ^ op[3].negates_p.replicate(WORD_BITS)
        result = Signal.like(self.result, reset_less=True)
        m.d.sync += result.eq(Mux(op[3].compares, holds << FRACTION_BITS, Mux(takes_c, c3, summed)))
        overflow = ~fits(total, WORD_BITS) & op[3].reports & ~op[3].compares & ~takes_c
        m.d.comb += [self.result.eq(result), self.overflow.eq(registered(m, overflow, "saturated"))]
        return m
