"""How programs are packed onto datapaths. `test_programs` runs the result."""

import re
from dataclasses import replace

import pytest

from linerelay.golden.decimator import TICK_SAMPLES
from linerelay.golden.errors import InputError
from linerelay.golden.formats import Design
from linerelay.golden.phasors.sampler import CYCLE_SAMPLES
from linerelay.golden.programs import PROGRAMS
from linerelay.hdl.sequencer import fold
from linerelay.hdl.sequencer.job import CYCLE_SPACING
from tests import drawn_programs
from tests.drawn_programs import drawn


def test_the_drawn_programs_are_spread_overlapped_and_packed():
    narrow, wide = (fold(drawn_programs.PROGRAMS, Design(), clocks) for clocks in (4, 30))
    spread = {job.every_tick for job, plan in narrow.schedules.items() if plan.sent}
    assert spread == {False, True}
    assert max(job.overlap for job in narrow.jobs) == 3
    assert len(wide.frames) == 1


def test_a_latency_that_is_too_short_is_refused_with_the_least_that_fits():
    program = drawn("hasty", 100, 25, "decimator", 20)
    with pytest.raises(ValueError, match="hasty does not fit a latency of 20 samples at 4 clocks") as refusal:
        fold((program,), Design())
    least = int(re.search(r"the least that it fits is (\d+)", str(refusal.value))[1])
    fold((replace(program, latency=least),), Design())
    with pytest.raises(ValueError, match=f"fits is {least}"):
        fold((replace(program, latency=least - 1),), Design())


@pytest.mark.parametrize(
    ("start", "latency", "message"), [("far", 41, "must start from the decimator"), ("rows", 442, "441 at most")]
)
def test_a_program_that_has_no_fixed_place_in_the_tick_is_refused(start, latency, message):
    with pytest.raises(ValueError, match=message):
        fold((drawn_programs.PROGRAMS[0], drawn("odd", 20, 2, start, latency)), Design())


@pytest.mark.parametrize("clocks", [3, 1001, 7.5])
def test_an_impossible_pace_is_refused(clocks):
    with pytest.raises(InputError, match="a whole number from 4 to 1000"):
        fold(PROGRAMS, Design(), clocks)


def test_the_rows_never_start_closer_than_the_folding_allows():
    assert 0.9 * 1e6 / 60 / CYCLE_SAMPLES // TICK_SAMPLES * TICK_SAMPLES >= CYCLE_SPACING
