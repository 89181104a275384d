"""Breaks the protection's equations in one place at a time, and counts how often that module's own tests notice.

    python -m tests.mutation [--every N] [MODULE ...]

A module's tests are tests/golden/PACKAGE/test_MODULE*.py, and take no fixtures. The run fails if they catch under 90%
of all mutants, or if one survives that has no reason in survivors.toml.
"""

import argparse
import contextlib
import gc
import importlib
import io
import os
import signal
import sys
import time
import tomllib
import traceback
from collections import Counter
from pathlib import Path

import pytest

from tests.mutation.mutants import mutants

ROOT = Path(__file__).parents[2]
PACKAGES = ("elements", "supervision", "protection")
LEAST_CAUGHT = 0.9
LONGEST_S = 120
CAUGHT, SURVIVED, REFUSED = "caught", "survived", "refused"
"""A mutant is refused where it raises an error before any assertion fails. It then counts neither way."""


def collect(paths):
    """Each module's tests, as calls that take no arguments."""
    items = []

    class Collector:
        def pytest_collection_finish(self, session):
            items.extend(session.items)

    files = {path: sorted((ROOT / "tests/golden" / path.parent.name).glob(f"test_{path.stem}*.py")) for path in paths}
    wanted = [str(file) for each in files.values() for file in each]
    with contextlib.redirect_stdout(io.StringIO()) as said:
        failed = wanted and pytest.main(["--collect-only", "-qq", "--assert=plain", *wanted], [Collector()])
    if failed:
        sys.exit(f"{said.getvalue()}\nthe tests could not be collected")
    return {path: [item for item in items if item.path in each] for path, each in files.items()}


def trial(tests, mutant=None):
    """In a process of its own, up to the first test that fails. Gives the outcome, and that test's place."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        outcome, place = SURVIVED, 0
        try:
            signal.alarm(LONGEST_S)
            if mutant:
                mutant.apply()
            for place, test in enumerate(tests):  # noqa: B007
                test.obj(**(test.callspec.params if hasattr(test, "callspec") else {}))
        except BaseException as error:
            outcome = CAUGHT if isinstance(error, AssertionError) else REFUSED
            if not mutant:
                traceback.print_exc()
        finally:
            os.write(writing, f"{outcome} {place}".encode())
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        outcome, _, place = pipe.read().partition(" ")
    os.waitpid(child, 0)
    return outcome or REFUSED, int(place or 0)


def outcomes(path, tests, every):
    module = importlib.import_module(f"linerelay.golden.{path.parent.name}.{path.stem}")
    for mutant in mutants(module)[::every]:
        outcome, place = trial(tests, mutant)
        if outcome == CAUGHT:
            # The next mutant lies close by, so the same test is the likeliest to catch it.
            tests.insert(0, tests.pop(place))
        yield mutant, outcome


def score(counts):
    return f"{counts[CAUGHT]} of {counts[CAUGHT] + counts[SURVIVED]} caught, {counts[REFUSED]} refused"


def main():
    known = {path.stem: path for name in PACKAGES for path in sorted((ROOT / "golden" / name).glob("[!_]*.py"))}
    parser = argparse.ArgumentParser("python -m tests.mutation", description=__doc__.splitlines()[0])
    parser.add_argument("modules", nargs="*", metavar="MODULE", help=f"of {', '.join(known)}; all by default")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="try only one mutant in N")
    arguments = parser.parse_args()
    chosen, whole = arguments.modules, arguments.every == 1
    if arguments.every < 1:
        parser.error("--every must be at least 1")
    if unknown := [name for name in chosen if name not in known]:
        parser.error(f"there is no module {unknown[0]}; choose from {', '.join(known)}")
    reasons = tomllib.loads(Path(__file__).with_name("survivors.toml").read_text("utf-8"))
    collected = collect([known[name] for name in chosen or known])
    gc.freeze()

    kinds, unexplained, failing = {}, 0, 0
    for path, tests in collected.items():
        outcome, place = trial(tests)
        if outcome != SURVIVED:
            failing += 1
            print(f"{path.stem}: left out, since {tests[place].nodeid} fails with nothing mutated", flush=True)
            continue
        counts, listed, began = Counter(), dict(reasons.get(path.stem, {})), time.monotonic()
        for mutant, outcome in outcomes(path, tests, arguments.every):
            counts[outcome] += 1
            kinds.setdefault(mutant.kind, Counter())[outcome] += 1
            if outcome == SURVIVED and not listed.pop(mutant.name, None):
                unexplained += 1
                print(f"  {path.relative_to(ROOT)}:{mutant.line}: survives with no reason: {mutant.name}")
        for name in listed if whole else ():
            print(f"  survivors.toml: no longer survives: {name}")
        if counts:
            print(f"{path.stem}: {score(counts)} ({time.monotonic() - began:.0f} s)", flush=True)

    total = sum(kinds.values(), Counter())
    share = total[CAUGHT] / max(total[CAUGHT] + total[SURVIVED], 1)
    print("", *(f"{kind}s: {score(counts)}" for kind, counts in sorted(kinds.items())), sep="\n")
    print(f"In all, {score(total)}: {share:.1%}. Survivors with no reason: {unexplained}.")
    return int(failing > 0 or unexplained > 0 or (share < LEAST_CAUGHT and not chosen))


if __name__ == "__main__":
    sys.exit(main())
