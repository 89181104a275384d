"""The core for another FPGA flow: Verilog, its register map, constraints, and a self-checking bench."""

from .files import export

__all__ = ["export"]
