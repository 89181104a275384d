"""Each public class says what it holds, and has an example that runs."""

import doctest
import sys
from pathlib import Path

import pytest
from amaranth import Elaboratable, Fragment, Module

import linerelay
from linerelay import element, kernels
from linerelay.golden.program import Equations
from linerelay.golden.program.steps import WORD
from linerelay.golden.user.relay import Scales

SLOW = ("Accuracy", "BoardLogs", "BoardState", "StudyResult")
CLASSES = [
    pytest.param(kind, id=name, marks=[pytest.mark.slow] * (name in SLOW))
    for module in (linerelay, element, kernels)
    for name in module.__all__
    if isinstance(kind := getattr(module, name), type)
]
MADE_BY_USERS = ("Design", "Scenario", "Settings", "Element", "Phasor", *kernels.__all__)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", CLASSES)
def test_a_class_gives_its_parameters_its_members_and_an_example_that_runs(kind, tmp_path, monkeypatch):
    assert "Members:" in kind.__doc__ or issubclass(kind, Exception)
    assert "Parameters:" in kind.__doc__ or kind.__name__ not in MADE_BY_USERS
    monkeypatch.chdir(tmp_path)
    relay = element.Relay(Equations(linerelay.Design(), Scales.declared().values(), WORD), "phasors")
    names = vars(sys.modules[kind.__module__]) | {"linerelay": linerelay, "Path": Path, "relay": relay}
    example = doctest.DocTestParser().get_doctest(kind.__doc__, names, kind.__name__, None, 0)
    failed, tried = doctest.DocTestRunner().run(example, clear_globs=False)
    assert tried and not failed
    made = [each for each in example.globs.values() if isinstance(each, Elaboratable)]
    for design in [each for each in made if isinstance(each, Module)] or made:
        Fragment.get(design, None)
