"""The `fixed` engine keeps its programs' machine code between runs."""

from functools import partial
from types import SimpleNamespace

import pytest

from linerelay.golden.formats import Design
from linerelay.golden.outputs import Link
from linerelay.golden.program import Format, listing, number
from linerelay.golden.program.kernel import kept_in
from linerelay.sim.toolchain.cache import cached_bytes
from tests.synthetic import play, probe


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("LINERELAY_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def gives(equation, form=Format(24, 8), design=Design()):  # noqa: B008
    """For an input of 1."""
    program = probe(lambda g: SimpleNamespace(value=equation(g.read(Link.healthy).gate(1))), [], value=number(form))
    with kept_in(partial(cached_bytes, "kernel")):
        return play(program, {Link.healthy: 1}, 1, design=design).value[0]


def test_the_same_equations_are_compiled_once(folder, monkeypatch):
    assert gives(lambda x: x * 3) == 3
    monkeypatch.setattr(listing, "listing", None)
    assert gives(lambda x: x * 3) == 3 and len(list(folder.glob("kernel-*"))) == 1


def test_another_constant_step_format_or_design_has_code_of_its_own(folder):
    assert gives(lambda x: x + 0.3) == 333 / 256
    assert gives(lambda x: x + 0.5) == 1.5
    assert gives(lambda x: 0.5 - x) == -0.5
    assert gives(lambda x: x + 0.3, Format(24, 2)) == 1.25
    assert gives(lambda x: x + 0.3, design=Design(rounds=False)) == pytest.approx(1.3, abs=1e-9)


def test_a_cache_that_cannot_be_written_is_done_without(folder):
    folder.write_text("a file")
    assert gives(lambda x: x * 3) == 3
