"""From an Amaranth component to a compiled simulation, cached by content. It needs neither make nor perl."""

from .cache import cache_folder
from .model import compile_model, load_library, load_model
from .verilog import cached_verilog, to_verilog

__all__ = ["cache_folder", "cached_verilog", "compile_model", "load_library", "load_model", "to_verilog"]
