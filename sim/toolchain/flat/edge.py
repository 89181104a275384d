"""What one clock edge does to some registers, in an order that has each read before it is written.

Registers are of three kinds. A *gated* one keeps its value unless a condition holds. A *follower* is free-running, but
reads only gated ones and lower followers, so it is skipped unless one of those may have changed on the clock before.
The rest are worked out on every clock.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from .logic import Logic
from .words import Word, Words

_WORTH_A_TEST = 4
"""Words."""


def _sources_first(reads: Mapping[Word, set[Word]]) -> list[Word]:
    """As far as loops allow."""
    order, seen, stack = [], set(), [(word, False) for word in reads]
    while stack:
        word, is_done = stack.pop()
        if is_done:
            order.append(word)
        elif word in reads and word not in seen:
            seen.add(word)
            stack += [(word, True), *((source, False) for source in sorted(reads[word], key=lambda x: x.nets.start))]
    return order


class Edge:
    """`reads` has the registers, and what each is worked out from. They are written with `sign`.

    `others` has flags for words from elsewhere, each set if its word may differ from what it was on the edge before.
    """

    def __init__(
        self, words: Words, logic: Logic, reads: Mapping[Word, set[Word]], sign: str, others: Mapping[Word, str]
    ) -> None:
        self._words, self._logic, self._reads, self._sign = words, logic, reads, sign
        self._gated: dict[tuple[int, ...], list[Word]] = defaultdict(list)
        self._followers: dict[tuple[int, int], list[Word]] = defaultdict(list)
        self._rest: list[Word] = []
        self._commits: list[tuple[str, list[str]]] = []
        self._stirred = dict(others)
        levels = dict.fromkeys(self._stirred, 0)
        for word in reads:
            if gates := self._words.gates(word):
                levels[word] = 0
                self._gated[gates].append(word)
        for word in _sources_first({word: sources for word, sources in reads.items() if word not in levels}):
            if word.assignments and reads[word] and all(source in levels for source in reads[word]):
                levels[word] = 1 + max(levels[source] for source in reads[word])
                self._followers[levels[word], word.module].append(word)
            else:
                self._rest.insert(0, word)
        followed = {source for group in self._followers.values() for word in group for source in reads[word]}
        for group in (*self._gated.values(), *self._followers.values()):
            if followed.intersection(group):
                self._stirred |= dict.fromkeys(group, logic.variable(1, init=1))

    def _gate(self, group: list[Word], guard: str, still_read: set[Word]) -> None:
        """Words that wait for a rarer condition within the guard are spared their copies until then."""
        logic, parts = self._logic, defaultdict(list)
        copied = still_read.union(*(self._reads[word] for word in group))
        gates = {word: self._words.gates(word, 2) for word in group if word in copied}
        counts = Counter(gates.values())
        for word, its in gates.items():
            parts[its if counts[its] >= _WORTH_A_TEST else ()].append(word)
        commits: list[str] = []
        with logic.block(f"if ({guard})"):
            for its, words in parts.items():
                inner = logic.variable(1, " | ".join([logic.value([net]) for net in its])) if its else "1"
                with logic.block(f"if ({inner})"):
                    following = {word: logic.variable(len(word.nets), word.name) for word in words}
                    logic.assign({following[word]: word.assignments for word in words})
                commits += [f"if ({inner}) begin", *(f"{w.name} {self._sign} {following[w]};" for w in words), "end"]
            logic.assign({word.name: word.assignments for word in group if word not in gates}, self._sign)
            if still_read.isdisjoint(group):
                logic.lines += commits
            else:
                self._commits.append((guard, commits))

    def _readers_first(self) -> list[list[Word]]:
        """The gated groups, and the rest word by word. A loop is cut at one of the rest if it can be: a gated word that
        must wait for its readers costs a second test."""
        units = {unit[0]: unit for unit in (*([word] for word in self._rest), *self._gated.values())}
        heads = {word: head for head, unit in units.items() for word in unit}
        readers: dict[Word, set[Word]] = {head: set() for head in units}
        for word, head in heads.items():
            for source in self._reads[word] & heads.keys():
                readers[heads[source]].add(head)
        return [units[head] for head in _sources_first(readers)]

    def _guard(self, group: list[Word], conditions: Iterable[str]) -> str:
        guard = self._logic.variable(1, " | ".join(conditions))
        if group[0] in self._stirred:
            self._commits.append(("1", [f"{self._stirred[group[0]]} {self._sign} {guard};"]))
        return guard

    def _next(self, word: Word) -> str:
        logic = self._logic
        if word.assignments:
            return logic.listed(len(word.nets), word.assignments)
        port = self._words.cells[word.nets.start >> 16]
        address = logic.value(port.addr)
        value = f"m{port.memory}[{address}]"
        for other in (self._words.cells[index] for index in port.transparent_for):
            meets = f"{logic.value(other.en[:1])} && {logic.value(other.addr)} == {address}"
            value = f"({meets} ? {logic.value(other.data)} : {value})"
        return value if port.en == 1 else f"{logic.value([port.en])} ? {value} : {word.name}"

    def work_out(self, stores: Iterable[Any], later: Iterable[Word]) -> None:
        """`stores` are memories' write ports. Words that are still to be read, here or `later`, wait for `commit`."""
        logic, sign, self._commits = self._logic, self._sign, []
        for port in stores:
            if len(set(port.en)) > 1:
                raise TypeError("flat Verilog writes only whole words of a memory")
            guard = logic.variable(1, logic.value(port.en[:1]))
            with logic.block(f"if ({guard})"):
                address, data = (logic.variable(len(nets) or 1, logic.value(nets)) for nets in (port.addr, port.data))
            self._commits.append((guard, [f"m{port.memory}[{address}] {sign} {data};"]))
        units = self._readers_first()
        last_read = {source: place for place, unit in enumerate(units) for word in unit for source in self._reads[word]}
        by_followers = (source for group in self._followers.values() for word in group for source in self._reads[word])
        last_read |= dict.fromkeys((*by_followers, *later), len(units))
        gates = {group[0]: nets for nets, group in self._gated.items()}
        for place, unit in enumerate(units):
            word, still_read = unit[0], {each for each in unit if last_read.get(each, 0) > place}
            if word in gates:
                self._gate(unit, self._guard(unit, [logic.value([net]) for net in gates[word]]), still_read)
            elif still_read:
                following = logic.variable(len(word.nets), self._next(word))
                self._commits.append(("1", [f"{word.name} {sign} {following};"]))
            else:
                value = self._next(word)
                logic.lines.append(f"{word.name} {sign} {value};")
        for _, group in sorted(self._followers.items(), reverse=True):
            guard = self._guard(group, sorted({self._stirred[each] for word in group for each in self._reads[word]}))
            with logic.block(f"if ({guard})"):
                for word in group:
                    value = self._next(word)
                    logic.lines.append(f"{word.name} {sign} {value};")

    def commit(self) -> None:
        for guard, lines in self._commits:
            self._logic.lines += lines if guard == "1" else [f"if ({guard}) begin", *lines, "end"]
