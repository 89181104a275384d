"""Which designs there are."""

import itertools

import numpy as np
import pytest

from linerelay.golden.errors import InputError
from linerelay.golden.formats import WORD_LENGTHS, Design
from linerelay.golden.registers import configure, image
from linerelay.sim import scenarios

CORNERS = [Design(*bits) for bits in itertools.product((WORD_LENGTHS[0], WORD_LENGTHS[-1]), repeat=3)]
CORNERS.append(Design(phasor_bits=21))


@pytest.mark.parametrize("name", ["converter_bits", "coefficient_bits", "phasor_bits"])
@pytest.mark.parametrize("bits", [9, 22, 14.0, "14", None])
def test_an_impossible_word_length_is_named(name, bits):
    with pytest.raises(InputError, match=f"{name} is .* from 10 to"):
        Design(**{name: bits})


def test_numpy_integers_name_the_same_design():
    assert repr(Design(np.int8(12))) == repr(Design(12))


@pytest.mark.parametrize("design", CORNERS, ids=str)
def test_every_corner_takes_the_settings(design):
    configuration = configure(scenarios.load("example").settings())
    addresses = [[address for address, _ in image(each, configuration)] for each in (design, Design())]
    assert addresses[0] == addresses[1]


@pytest.mark.slow
@pytest.mark.parametrize("design", CORNERS + [Design(bits, bits, bits) for bits in WORD_LENGTHS[1:-1]], ids=str)
def test_the_gateware_elaborates(design):
    from amaranth.hdl import Fragment

    from linerelay.hdl.core import Core

    core = Core(design)
    assert len(Fragment.get(core, None).subfragments) > len(core.stages)
