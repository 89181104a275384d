"""A schedule as the contents of the sequencer's two memories."""

from dataclasses import dataclass
from typing import Any

from amaranth.lib import data

from ...golden.program import Equations
from ...golden.program.steps import ONE, Op
from .datapath import CONTROL, control
from .schedule import schedule

OPERANDS = ("a", "b", "c", "result")


@dataclass(frozen=True)
class Microcode:
    """An instruction for each clock and an idle one to rest on, and the register file as it is at power-up."""

    instruction: data.StructLayout
    instructions: list[dict[str, Any]]
    words: list[int]
    parameter_address: int


def assemble(equations: Equations) -> Microcode:
    plan = schedule(equations)
    words = [0] * (max(plan.addresses.values()) + 1)
    for value, slot in equations.constants.items():
        words[plan.addresses[slot]] = round(value * ONE)
    outputs = {slot: number for number, (slot, _) in enumerate(equations.outputs.values(), 1)}

    operand = data.StructLayout({"address": range(len(words)), "swaps": 1})
    instruction = data.StructLayout(
        {
            "control": CONTROL,
            **dict.fromkeys(OPERANDS, operand),
            "port": range(max(len(equations.inputs), len(equations.depths))),
            "output": range(len(outputs) + 1),
            **dict.fromkeys(("reads", "stores", "writes"), 1),
        }
    )
    instructions: list[dict[str, Any]] = []
    for step in [*plan.issue, None]:
        if step is None:
            instructions.append({})
            continue
        addresses = {name: plan.addresses[getattr(step, name)] for name in OPERANDS}
        instructions.append(
            {
                "control": control(step.op),
                **{name: {"address": at, "swaps": at < plan.state_words} for name, at in addresses.items()},
                "port": step.port,
                "output": outputs.get(step.result, 0),
                "reads": step.op == Op.READ,
                "stores": step.op == Op.STORE,
                "writes": 1,
            }
        )
    return Microcode(instruction, instructions, words, plan.state_words)
