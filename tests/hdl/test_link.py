from dataclasses import replace

import numpy as np

from linerelay.golden import link as golden
from linerelay.golden.formats import Design
from linerelay.golden.stage import Ticks
from linerelay.hdl.link import LinkReceiver, LinkSender
from tests.bench import Case, check_stage
from tests.link_cases import (
    LENGTH,
    MEASURING,
    channel,
    echoing,
    failures,
    jittered,
    link_words,
    rerouted,
    sender_inputs,
)


def crowded():
    """Reports at every spacing, so that frames are cut short at every symbol, or follow with no gap."""
    return sender_inputs(np.cumsum(np.random.default_rng(6).permutation(50) + 1))


def test_sender():
    untimed = sender_inputs() | {"good": np.random.default_rng(7).random(LENGTH) < 0.5}
    cases = []
    for inputs, words in (sender_inputs(), link_words(0)), (crowded(), link_words(1, 255)), (untimed, link_words(1)):
        cases.append(Case(inputs, {"symbol": golden.LinkSender(Design(), words).process(**inputs)}, words))
    check_stage(LinkSender(Design()), cases)


def test_receiver():
    random, clean = np.random.default_rng(8), channel()
    at = np.flatnonzero(random.random(LENGTH) < 0.8)
    noise = np.column_stack([random.integers(0, 256, len(at)), random.random(len(at)) < 0.04])
    long = channel(sender_inputs(np.arange(16_500, 16_800, 40), length=33_500))
    channels = {name: broken for name, (broken, _) in failures().items()} | {
        "clean": clean,
        "jitter": jittered(),
        "crowded": channel(crowded()),
        "slow": channel(sender_inputs(np.cumsum([40, 47, 48, 48, 48, 49] * 5))),
        "noise": replace(clean, symbol=Ticks(at, noise, LENGTH)),
        "flickering time": replace(clean, good=random.random(LENGTH) < 0.98),
        "wandering time": replace(clean, time=(clean.time + random.integers(-33 << 12, 33 << 12, LENGTH)) % 4096e6),
        "silence before and after": long,
        **{f"clock off by {error}": channel(clock_error_us=error) for error in (30.4, 30.5, -30.5, -30.6)},
    }
    cases = []
    for name, given in channels.items():
        given = replace(given, time=given.time.astype(np.int64))
        cases.append(Case(vars(given), given.received()._asdict(), link_words(1), name=name))
    flickering = echoing(300, 300, 19_000, good=(True, True), clock_error_us=30)[0]
    measured = {
        "rerouted": echoing(rerouted(100, 111, 17_500), rerouted(100, 90, 18_500), 34_000, ppm=200)[0],
        "too long, then deaf": echoing(rerouted(1500, 1e5, 16_000), 1500, 20_000, good=(True, False))[0],
        "time comes and goes": replace(flickering, good=np.arange(19_000) % 700 < 400),
        "wrong time": replace(
            flickering, time=(flickering.time + (np.arange(19_000) // 300 % 3 - 1 << 12)) % 4096_000_000
        ),
    }
    for name, given in measured.items():
        cases.append(Case(vars(given), given.received(MEASURING)._asdict(), link_words(1, 0, MEASURING), name=name))
    check_stage(LinkReceiver(Design()), cases)
