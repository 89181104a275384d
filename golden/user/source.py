"""From the text of a user's file to a program."""

import hashlib
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from types import ModuleType
from typing import Any, Self

from ..errors import InputError
from ..formats import Design
from ..outputs import Near
from ..phasors.rows import Rows
from ..program import Element as Registers
from ..program import Equations, Flag, Program, any_of
from ..protection.declared import Protection
from .declared import User
from .element import Element, Setting
from .relay import Relay, Scales

PACES = {"samples": (Near.stage, 81), "phasors": (Rows.stage, 400)}
"""What starts the program, and its latency in microseconds."""
MOST_SETTINGS = 100


class UserElement:
    """The one element in `source`. It pickles as that text, so a worker needs no file. Get it from `compiled`."""

    def __init__(self, source: str, file: str) -> None:
        self.source, self.file = source, file
        with self._placing_errors():
            self._kind = kind = self._found()
            if kind.runs_on not in PACES:
                raise ValueError(f'runs_on is {kind.runs_on!r}; give "phasors" or "samples"')
            declared = {name: value for base in kind.__mro__[::-1] for name, value in vars(base).items()}
            self.parameters = {
                name: each.parameter(name, kind.runs_on) for name, each in declared.items() if isinstance(each, Setting)
            }
            if len(self.parameters) > MOST_SETTINGS or not all(name.isascii() for name in self.parameters):
                raise ValueError(f"an element has up to {MOST_SETTINGS} settings, with names in ASCII")
        own = type("Own", (Registers,), {f"set_{name}": each for name, each in self.parameters.items()})
        self.program = Program(User, [Scales, own], self._describe, *PACES[kind.runs_on])
        g = self.program.equations(Design())
        recorded = kind.runs_on, self.program.page, g.steps, g.constants, g.states, g.depths, g.inputs, g.outputs
        self.digest = _digest(repr(recorded))
        """Of all that the gateware follows from. A comment or a default leaves it as it is."""
        self.fingerprint = _digest(source + self.digest)

    def __repr__(self) -> str:
        return f"<element {self.digest}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return compiled, (self.source, self.file)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    @contextmanager
    def _placing_errors(self) -> Iterator[None]:
        try:
            yield
        except SyntaxError as error:
            raise InputError(f"{self.file}, line {error.lineno or 1}: {error.msg}") from error
        except (Exception, SystemExit) as error:
            lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == self.file]
            place = f"{self.file}, line {lines[-1]}" if lines else self.file
            kind = (
                "" if isinstance(error, TypeError | ValueError | NotImplementedError) else f"{type(error).__name__}: "
            )
            raise InputError(f"{place}: {kind}{error}") from error

    def _found(self) -> type[Element]:
        module = ModuleType(f"linerelay_element_{_digest(self.source)}")
        module.__file__ = self.file
        # A dataclass in the file looks its module up.
        sys.modules[module.__name__] = module
        exec(compile(self.source, self.file, "exec"), vars(module))
        kinds = {each for each in vars(module).values() if isinstance(each, type) and issubclass(each, Element)}
        kinds -= {Element, *(base for kind in kinds for base in kind.__mro__[1:])}
        if len(kinds) != 1:
            names = " and ".join(sorted(kind.__name__ for kind in kinds)) or "none"
            raise ValueError(f"needs one subclass of linerelay.element.Element, and has {names}")
        return kinds.pop()

    def _describe(self, g: Equations, design: Design) -> None:
        with self._placing_errors():
            element, relay = self._kind(), Relay(g, self._kind.runs_on)
            for name, parameter in self.parameters.items():
                setattr(element, name, parameter.kind(g, g.parameters[parameter]))
            given = element.operates(relay)
            phases: list[Any] = list(given) if isinstance(given, list | tuple | Iterator) else [given] * 3
            if len(phases) != 3 or not all(isinstance(phase, Flag) for phase in phases):
                raise TypeError("`operates` must return a flag, such as a comparison gives, or a list of three")
            if -1 in g.states.values():
                raise ValueError("a state was never given its next value; call its `becomes`")
        g.write(User.operates, given if isinstance(given, Flag) else any_of(phases))
        for signal, phase in zip(User.phases, phases, strict=True):
            g.write(signal, phase)
        g.write(User.logged, relay._logged & g.read(Protection.ready))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def compiled(source: str, file: str) -> UserElement:
    """One object for one text, so that what is compiled for it is found again."""
    return UserElement(source, file)
