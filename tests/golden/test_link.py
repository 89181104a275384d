import zlib
from itertools import pairwise

import numpy as np
import pytest

from linerelay.golden import link
from linerelay.golden.errors import InputError
from linerelay.golden.formats import Design
from linerelay.golden.link.frame import CAUSES, FIELDS, body_symbols
from linerelay.golden.stage import Field, Hold, Ticks
from tests.link_cases import (
    DELAY,
    FLAGS,
    LENGTH,
    SETTINGS,
    TROUBLE,
    channel,
    failures,
    jittered,
    link_words,
    sender_inputs,
)

FAILURES = failures()


def test_the_frame_is_as_documented():
    sent = sender_inputs()
    symbol = link.LinkSender(Design(), link_words(1, 3)).process(**sent)
    count = 4 + -(-(215 + FLAGS) // 8)
    assert symbol.at[: count + 1].tolist() == [*range(7, 7 + count), 47]
    assert symbol.words[: count + 1, 1].tolist() == [1, *[0] * (count - 1), 1]
    values = [999_305 * 16, 7, 1, *sent["report"].words[0].tolist(), *sent["front"][5].tolist()]
    starts = [0, 24, 33, 34, 52, 70, 88, 106, 124, *range(142, 143 + FLAGS), 174 + FLAGS, 182 + FLAGS, 184 + FLAGS]
    values += [5, 5 + int(sent["far_lead"][5]), int(sent["hears"][5])]
    starts += [199 + FLAGS, 214 + FLAGS, 215 + FLAGS]
    body = sum(value % 2 ** (b - a) << a for value, (a, b) in zip(values, pairwise(starts), strict=True))
    body = body.to_bytes(count - 4, "little")
    assert bytes(symbol.words[:count, 0].tolist()) == body + zlib.crc32(body).to_bytes(4, "little")


@pytest.mark.parametrize("error_us", [0, 0.4, -0.6, 30, -30])
def test_reports_arrive_with_their_age_through_the_wrap_of_the_second(error_us):
    sent, got = sender_inputs(), channel(clock_error_us=error_us).received()
    count = len(got.far.at)
    assert count in (34, 35) and np.array_equal(got.far.words, sent["report"].words[:count])
    shown = np.arange(got.far.at[0] + 1, LENGTH)
    made = Hold().process(got.far.carrying(sent["report"].at[:count, None]))[shown, 0]
    assert np.array_equal(got.age[shown], shown - made + round(error_us))
    assert np.array_equal(got.far_front[shown], sent["front"][made])
    assert shown[0] - made[0] == DELAY + link.LATENCY_SAMPLES
    assert (got.age[: shown[0]] == 2**14 - 1).all()
    assert np.array_equal(got.healthy, np.arange(LENGTH) >= got.far.at[3])
    assert not any(getattr(got, cause).any() for cause in CAUSES)


def test_jitter_is_no_failure():
    got = jittered().received()
    assert got.healthy[300:].all()


@pytest.mark.parametrize("name", FAILURES)
def test_a_failure_is_caught_named_and_kept_from_the_outputs(name):
    (broken, cause), clean = FAILURES[name], channel().received()
    got = broken.received()
    fell, rose = np.flatnonzero(np.diff(got.healthy))[1:] + 1
    first_bad = np.setdiff1d(clean.far.at, got.far.at)[0]
    assert TROUBLE.start < fell <= first_bad + 8
    assert rose == got.far.at[got.far.at > fell][3]
    if cause:
        assert np.array_equal(np.flatnonzero(getattr(got, cause)), np.arange(fell, rose))
    else:
        assert fell == TROUBLE.start + 1
    # The cut leaves half a frame behind.
    assert {each for each in CAUSES if getattr(got, each).any()} <= {cause, "corrupt" if name == "cut" else cause}
    assert np.array_equal(got.far.words, clean.far.words[np.isin(clean.far.at, got.far.at)])
    assert (got.far_front[first_bad + 1] == clean.far_front[first_bad]).all()
    assert got.age[first_bad + 1] == clean.age[first_bad] + 1


def test_every_flipped_bit_is_rejected():
    clean = channel(sender_inputs(length=200))
    assert len(clean.received().far.at) == 2
    for bit in range(8 * link.FRAME_SYMBOLS):
        words = clean.symbol.words.copy()
        words[bit // 8, 0] ^= 1 << bit % 8
        assert len(clean.with_symbols(clean.symbol.at, words).received().far.at) == 1


def test_a_link_that_never_speaks_is_silent_after_the_longest_delay():
    got = link.LinkReceiver(Design(), link_words(0)).process(
        Ticks.none(2, 20_000), np.zeros(20_000, int), np.ones(20_000, bool)
    )
    assert np.array_equal(got.silent, np.arange(20_000) >= 2**14) and not got.healthy.any()


def test_blocks_may_be_cut_anywhere_and_floats_are_rounded():
    cuts = np.sort(np.random.default_rng(5).integers(0, LENGTH, 500))

    def in_blocks(stage, inputs):
        return [
            stage.process(*(each.cut(a, b - a) if isinstance(each, Ticks) else each[a:b] for each in inputs.values()))
            for a, b in zip([0, *cuts], [*cuts, LENGTH], strict=True)
        ]

    sent = sender_inputs(np.cumsum([1, 40, 3, 27, 28, 29, 1] * 10))
    whole = link.LinkSender(Design(), link_words(0)).process(**sent)
    sent["report"] = sent["report"].carrying(sent["report"].words + np.array([0.3, -0.4, 0, 0, 0, 0.49, *[0] * FLAGS]))
    pairs = [(in_blocks(link.LinkSender(Design(rounds=False), link_words(0)), sent), whole)]
    broken = FAILURES["cut"][0]
    blocks = in_blocks(link.LinkReceiver(Design(), link_words(1)), vars(broken))
    for parts, expected in [*pairs, *zip(zip(*blocks, strict=True), broken.received(), strict=True)]:
        if isinstance(expected, Ticks):
            joined = Ticks.join(parts)
            assert np.array_equal(joined.at, expected.at) and np.array_equal(joined.words, expected.words)
        else:
            assert np.array_equal(np.concatenate(parts), expected)


@pytest.mark.parametrize(("end", "number"), [(2, 0), (0, 256), (1, -1)])
def test_a_bad_address_is_refused(end, number):
    with pytest.raises(InputError, match="ends 0 and 1"):
        link.configure(SETTINGS, end, number)


def test_a_frame_grows_with_its_fields_until_the_period_is_full():
    more = [*[Field("flag", 1)] * 24, Field("transfer_trips", 4), Field("echo", 24), Field("held", 14)]
    assert body_symbols([*FIELDS[:9], *[Field("flag", 1)] * 8, *link.FRONT, *more]) == 33
    with pytest.raises(ValueError, match="have 273 bits"):
        body_symbols([Field("flag", 1)] * 273)
