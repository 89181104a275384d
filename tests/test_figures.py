"""docs/elements.md and its figures show the code as it is."""

import re

import pytest

from docs.draw import characteristics, files, logic, trace
from linerelay.golden.elements import mho_distance_21 as mho
from linerelay.golden.trip import BESIDE_THE_SCHEME, RULES


@pytest.mark.parametrize("make", [files.drawn, pytest.param(files.simulated, marks=pytest.mark.slow)])
def test_the_figures_are_current(make):
    stale = [path.name for path, text in make().items() if not path.exists() or path.read_text("utf-8") != text]
    assert not stale, "draw them again with `python -m docs.draw`"


def test_every_element_has_its_diagram_and_no_figure_is_left_over():
    drawn = {event for section in files.SECTIONS for event in section.events}
    assert RULES.keys() - drawn == {"user", *BESIDE_THE_SCHEME}
    manual = "".join(page.read_text("utf-8") for page in files.DOCS.glob("*.md"))
    assert set(re.findall(r"figures/([\w.]+)", manual)) == {path.name for path in (files.DOCS / "figures").iterdir()}


def test_a_diagram_has_the_timer_of_the_settings_and_the_blocks_of_the_rule():
    assert trace.behind("protection.zone2").symbol == "PU 200"
    assert all(f">{flag}<" in logic.of_element("zone2") for flag in RULES["zone2"].blocks)


def test_a_characteristic_moves_with_the_elements_constant(monkeypatch):
    before = characteristics.distance()
    monkeypatch.setattr(mho, "OFFSET", 0.2)
    assert characteristics.distance() != before
