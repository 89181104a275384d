"""How fast the power-system simulator steps, in processor time: `python benchmarks/power_system.py`."""

import time
from collections.abc import Callable
from functools import partial

from linerelay.sim import scenarios
from linerelay.sim.grid import Scenario, Simulator, override, simulate

STEPS = 500_000


def best_s(work: Callable[[], object]) -> float:
    """The least of five runs, which leaves out compiling."""
    times = []
    for _ in range(5):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def in_blocks(scenario: Scenario, block: int) -> None:
    simulator = Simulator(scenario)
    for _ in range(STEPS // block):
        simulator.run(block)


def main() -> None:
    plain = scenarios.load("example")
    sensors = override(plain, {"both.voltage_sensor": "cvt", "both.ct": {}})
    cases = [("example", plain, 1000), ("example", plain, 100), ("example with CVTs and CTs", sensors, 1000)]
    cases += [(name, scenarios.load(name), 1000) for name in ("swing", "sidhu-735kv", "sidhu-500kv")]
    rates = [STEPS / best_s(partial(in_blocks, scenario, block)) for _, scenario, block in cases]
    for (name, _, block), rate in zip(cases, rates, strict=True):
        print(f"{name:26} {block:5} steps a call {rate / 1e6:5.2f} M steps/s {rate / rates[0]:5.2f} of the first")
    print(f"simulate(example), whole: {best_s(partial(simulate, plain)) * 1e3:.0f} ms")


if __name__ == "__main__":
    main()
