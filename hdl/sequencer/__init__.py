"""Runs a golden `Program` on a pipelined datapath with one multiplier."""

from .sequencer import Sequencer

__all__ = ["Sequencer"]
