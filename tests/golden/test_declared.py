"""What follows from the list of programs: their wiring and their addresses."""

import numpy as np
import pytest

from linerelay.golden import core
from linerelay.golden.chain import wired
from linerelay.golden.formats import Design
from linerelay.golden.outputs import Near
from linerelay.golden.page import Page, Register, check_places
from linerelay.golden.phasors.rows import Rows
from linerelay.golden.program import Element, Program, ProgramOutputs, Several, flag, level
from linerelay.golden.programs import PROGRAMS, placed
from linerelay.golden.registers import Configuration
from tests.core_cases import run


class Slow(ProgramOutputs, stage="slow"):
    odd = flag()


class Quick(ProgramOutputs, stage="quick"):
    copied = flag()


class Many(Element):
    words = Several({str(number): level("", lambda settings: 0) for number in range(300)})


def toggle(g, design):
    odd = g.flag_state()
    g.write(Slow.odd, odd.becomes(~odd))


SLOW = Program(Slow, (), toggle, Rows.stage, 400)
QUICK = Program(Quick, [Many], lambda g, design: g.write(Quick.copied, g.read(Slow.odd)), Near.stage, 41)


def core_with(monkeypatch, *programs):
    given = run("inside").configuration
    values = given.values | {program.name: program.configure(given.settings) for program in programs}
    monkeypatch.setattr(core, "wired", lambda *words: wired(*words, (*PROGRAMS, *programs)))
    return core.Core(Design(), Configuration(given.settings, values))


def test_a_quick_program_reads_a_second_one_that_the_rows_start(monkeypatch):
    relay = core_with(monkeypatch, SLOW, QUICK)
    relay.process(run("inside").stimulus)
    phasors, quick = relay.wires.ticks[Rows.stage], relay.wires.ticks[Quick.stage]
    results_seen = (phasors.at + 400 <= quick.at[:, None] - 41).sum(axis=1)
    assert results_seen[-1] > 100
    np.testing.assert_array_equal(quick.words[:, 0], results_seen % 2)


def test_a_program_cannot_read_a_later_one(monkeypatch):
    with pytest.raises(ValueError, match=r"quick needs slow\.odd"):
        core_with(monkeypatch, QUICK, SLOW)


def test_pages_are_placed_until_the_addresses_run_out():
    pages = [program.page for program in placed(SLOW, QUICK)]
    assert [(page.base, page.size) for page in pages] == [(0x400, 0), (0x600, 300)]
    check_places(pages)
    with pytest.raises(ValueError, match="ends beyond the 4096 addresses"):
        check_places([placed(*[QUICK] * 7)[-1].page])
    with pytest.raises(ValueError, match="runs into page next"):
        check_places([*pages, Page("next", 0x600 + 299, (Register("word", 1, ""),))])
    with pytest.raises(ValueError, match="needs 33 bits"):
        Page("wide", 0, (Register("word", 33, ""),))
