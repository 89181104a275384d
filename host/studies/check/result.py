"""What a check found."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Checked:
    """One case. `result` has the keys of `replay --json`, or is None where the case could not be replayed."""

    name: str
    failures: list[str]
    result: dict[str, Any] | None = field(repr=False)
    took_s: float = field(compare=False)


@dataclass(frozen=True)
class CheckResult:
    """What `check` found.

    Members:
        name, engine: the list's, and what played it.
        cases, failed: in the list's order. Each has a `name`, its `failures` in words, and the replay's `result`.
        passed, headline: whether all did, and the count in words.

    >>> _ = Path("cases.toml").write_text('[[case]]\\nscenario = "example"\\nboth_ends = false\\ntrip = false')
    >>> found = linerelay.check("cases.toml", engine="fixed")
    >>> found.passed, found.headline
    (False, '0 of 1 cases pass')
    """

    name: str
    engine: str
    cases: list[Checked]

    @property
    def failed(self) -> list[Checked]:
        return [case for case in self.cases if case.failures]

    @property
    def passed(self) -> bool:
        return not self.failed

    @property
    def headline(self) -> str:
        return f"{len(self.cases) - len(self.failed):,} of {len(self.cases):,} cases pass"
