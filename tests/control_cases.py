"""Inputs for the trip logic that take the breaker's control through its states."""

import numpy as np

from linerelay.golden import trip


def drawn(random, length):
    """Flags and registers. Elements trip in short bursts, and the rest stands for tens of samples at a time."""

    def levels(share, longest):
        return np.repeat(random.random(length) < share, random.integers(1, longest, length))[:length]

    flags = np.zeros((length, len(trip.FLAGS)), bool)
    shares = {"wired": 0.5, "open": 0.06, "blocked": 0.005, "line_dead": 0.01, "conducts": 0.1, "cleared": 0.8}
    for name, signals in trip.SENSED.items():
        for signal in signals:
            flags[:, trip.FLAGS.index(signal)] = levels(shares.get(name, 0.1), 40)
    rules = [rule for name, rule in trip.RULES.items() for _ in range(1 if name in trip.FINAL else 6)]
    for first in np.cumsum(random.choice([20, 200, 220, 240, 300, 600], 40)):
        rule = rules[random.integers(len(rules))]
        named = random.choice(rule.phases, random.choice([0, 1, 1, 1, 1, 2])).tolist() if rule.phases else []
        flags[first : first + random.integers(1, 30), [trip.FLAGS.index(flag) for flag in (*rule.needs, *named)]] = True
    words = {name: int(random.integers(0, 20)) for name in ("close_ms", "wait_ms", "retrip_ms")}
    return flags, words | {
        "elements": (1 << len(trip.RULES)) - 1,
        "shots": int(random.choice([0, 1, 2, 4, 4])),
        "dead_ms": random.integers(0, 20, 4),
        "reclaim_ms": int(random.integers(0, 100)),
        "pole_open_ms": int(random.integers(60, 130)),
        "failure_ms": int(random.choice([0, 10, 25])),
        **{name: int(random.random() < 0.75) for name in ("single_pole", "three_pole", "adaptive")},
    }
