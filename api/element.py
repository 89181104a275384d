"""For a protection element of your own, in one file that `--element` names. Start with `help(Element)`."""

from .golden.program import maximum, minimum, select
from .golden.user.element import Element, setting
from .golden.user.phasor import Phasor, sequences
from .golden.user.relay import Relay

__all__ = ["Element", "Phasor", "Relay", "maximum", "minimum", "select", "sequences", "setting"]
