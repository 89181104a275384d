"""The direction of an unbalanced fault, from the impedance that the negative or the zero sequence shows (32Q, 32G).

The fault is that sequence's only source. In front, it shows minus the source behind the relay. Behind, it shows the
line and the far source. Half the line lies between the two, even where a stiff source leaves no voltage.
"""

from ..phasors.phasor import Phasor
from ..program import Flag, Term


def ahead(voltage: Phasor, current: Phasor, line: Phasor, threshold: Term) -> Flag:
    """`line` has a length of 1, along the line's impedance. A current's quarter is squared, so that it fits a word."""
    quarter = current * 0.25
    return voltage.dot(quarter * line) * 0.25 < quarter.squared * threshold
