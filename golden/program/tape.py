"""The list of steps that terms and flags record themselves on."""

from .steps import Op, Step


class Tape:
    """Slots are numbered as they are made. The first `reserved` are the parameters'."""

    def __init__(self, reserved: int) -> None:
        self.slots = reserved
        self.steps: list[Step] = []
        self.constants: dict[float, int] = {}
        self._known: dict[tuple[int, ...], int] = {}
        self.zero, self.one = self.constant(0), self.constant(1)

    def new_slot(self) -> int:
        self.slots += 1
        return self.slots - 1

    def constant(self, value: float) -> int:
        if value not in self.constants:
            self.constants[value] = self.new_slot()
        return self.constants[value]

    def record(self, op: Op, a: int, b: int, c: int, port: int = 0, shared: bool = True) -> int:
        """The slot of a step's result. The step is added unless the same one is there already."""
        key = (op, a, b, c, port)
        if not shared or key not in self._known:
            self._known[key] = self.new_slot()
            self.steps.append(Step(op, self._known[key], a, b, c, port))
        return self._known[key]
