"""Amaranth's netlist as one Verilog module, written so that it simulates fast.

It has the registers and the ports of `to_verilog`'s text, and the same value at each port on every clock. A simulator
works out all of that text's logic on every clock. Here logic lies inside the conditions that need it.
"""

from .module import Burst, flat_module
from .shown import ports_of

__all__ = ["Burst", "flat_module", "ports_of"]
