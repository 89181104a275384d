"""The golden core gives one answer, however its samples are cut into blocks."""

import numpy as np
import pytest

from linerelay.golden.core import Core
from tests.core_cases import DESIGN, EVENTS, assert_same, in_blocks, run


@pytest.mark.parametrize("event", EVENTS)
def test_blocks_of_any_length_give_the_same_words(event):
    whole, random = run(event), np.random.default_rng(1)
    disturbed = int(whole.response.fronts[0, 0])
    sizes = [1, 1, 2, 3, 7, 39, 40, 41, 115, 330, 521]
    lengths = [*random.choice(sizes, 60)]
    lengths += [disturbed - 200 - sum(lengths), *random.choice(sizes[:8], 120), *random.choice(sizes, 120)]
    assert_same(in_blocks(Core(DESIGN, whole.configuration), whole.stimulus, lengths), whole.response)
