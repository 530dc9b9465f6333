import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streamvol.feeds import FORMATS, MAX_MESSAGE_BYTES, REASONS, TickCollector, make_decoder
from streamvol.feeds.collector import MAX_SYMBOL_LENGTH
from streamvol.feeds.decoder import MAX_DEPTH
from streamvol.feeds.mapped import MappedDecoder
from streamvol.ticks import NO_SEQ
from tests.support.messages import NOON, decode

NATIVE = make_decoder()
GOOD = {"time": NOON, "price": 10.0}
GOOD_ROW = ("A", NOON, 10.0, NO_SEQ)


@pytest.mark.parametrize(
    "messages",
    [
        [{"time": NOON, "price": 10, "seq": 7}, {"time": NOON + 1, "price": 11, "seq": 8}],
        [[{"time": NOON, "price": 10, "seq": 7}, {"time": NOON + 1, "price": 11, "seq": 8}]],
        [{"time": [NOON, NOON + 1], "price": [10, 11], "seq": [7, 8]}],
        [{"time": [NOON, NOON + 1], "bid": [9, 11], "ask": [11, 11], "seq": [7, 8]}],
        [
            {"time": "2024-03-01T12:00:00Z", "price": "10", "seq": "7", "size": 100},
            '{"time": 1709294400.000000001, "bid": 10.5, "ask": 11.5, "seq": 8.0}',
        ],
    ],
)
def test_every_shape_gives_the_same_ticks(messages):
    assert decode(NATIVE, *messages) == ([("A", NOON, 10, 7), ("A", NOON + 1, 11, 8)], {})


@pytest.mark.parametrize("symbol", ["NA", "EUR/USD", "a#b", "=1+1", '<b>"x"', "日経 225", "[" * 99])
def test_a_ticks_own_symbol_wins_and_stays_itself(symbol):
    rows, _ = decode(NATIVE, GOOD | {"symbol": symbol}, [GOOD, GOOD | {"symbol": symbol}])
    assert [row[0] for row in rows] == [symbol, "A", symbol]


def test_a_tick_needs_a_symbol_from_somewhere():
    assert decode(NATIVE, GOOD, [GOOD, GOOD], symbol=None) == ([], {"bad_symbol": 3})


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (5, "not_a_tick"),
        ({"hello": 1}, "not_a_tick"),
        ({"time": [NOON, NOON], "price": [1]}, "not_a_tick"),
        ({"time": [NOON, NOON], "price": [1, 2], "seq": 1}, "not_a_tick"),
        ({"price": 1}, "bad_time"),
        (GOOD | {"time": "yesterday"}, "bad_time"),
        ({"time": NOON}, "bad_price"),
        (GOOD | {"price": "ten"}, "bad_price"),
        (GOOD | {"price": True}, "bad_price"),
        (GOOD | {"price": 10**400}, "bad_price"),
        ({"time": NOON, "bid": 10}, "bad_quote"),
        ({"time": NOON, "bid": 0, "ask": 10}, "bad_quote"),
        ({"time": NOON, "bid": 11, "ask": 10}, "bad_quote"),
        (GOOD | {"seq": -1}, "bad_seq"),
        (GOOD | {"seq": 1.5}, "bad_seq"),
        (GOOD | {"seq": 2**63}, "bad_seq"),
        (GOOD | {"symbol": ""}, "bad_symbol"),
        (GOOD | {"symbol": "\x1b[2J"}, "bad_symbol"),
        (GOOD | {"symbol": "\ud800"}, "bad_symbol"),
        (GOOD | {"symbol": {}}, "bad_symbol"),
        (GOOD | {"symbol": "x" * (MAX_SYMBOL_LENGTH + 1)}, "bad_symbol"),
    ],
)
def test_a_bad_tick_is_counted_and_spares_its_neighbours(bad, reason):
    assert decode(NATIVE, bad) == ([], {reason: 1})
    assert decode(NATIVE, [GOOD, bad, GOOD]) == ([GOOD_ROW] * 2, {reason: 1})


def test_a_bad_row_of_columns_spares_the_others():
    message = {"time": [NOON, None, NOON, NOON], "price": [10, 10, None, 10]}
    assert decode(NATIVE, message) == ([GOOD_ROW] * 2, {"bad_time": 1, "bad_price": 1})


def test_prices_without_a_logarithm_reach_the_monitor_with_their_seq():
    prices = [1.0, 0.0, -37.63, math.nan, math.inf, 10.0]
    rows, rejected = decode(NATIVE, [GOOD | {"price": p, "seq": n} for n, p in enumerate(prices)])
    assert (repr([row[2] for row in rows]), rejected) == (repr(prices), {})
    assert [row[3] for row in rows] == list(range(6))


@pytest.mark.parametrize("payload", [b"", b"\xff\xfe\x00", b'{"time": 1', b"1,2", b'{"\xff":1}'])
def test_what_is_not_json(payload):
    assert decode(NATIVE, payload) == ([], {"not_json": 1})


def test_the_size_limit():
    largest = json.dumps(GOOD).ljust(MAX_MESSAGE_BYTES)
    assert decode(NATIVE, largest, largest + " ") == ([GOOD_ROW], {"too_large": 1})


@pytest.mark.parametrize(("opening", "closing"), [("[", "]"), ('{"a":', "}")])
def test_the_nesting_limit(opening, closing):
    def nested(depth):
        extra = f"{opening * (depth - 1)}0{closing * (depth - 1)}"
        return f'{{"time": {NOON}, "price": 10, "extra": {extra}}}'

    messages = nested(MAX_DEPTH), nested(MAX_DEPTH + 1), opening * 100_000
    assert decode(NATIVE, *messages) == ([GOOD_ROW], {"too_deep": 2})


def test_each_batch_names_only_its_own_symbols():
    collector = TickCollector()
    collector.add("A", NOON, 1.0, 5)
    collector.take()
    collector.add("B", NOON, 1.0)
    batch = collector.take()
    assert (batch.symbols, batch.codes.tolist(), batch.seqs) == (("B",), [0], None)


junk = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)
USUAL = {
    "time": st.sampled_from([NOON, NOON // 10**6, 1709294400.25, "2024-03-01T12:00:00.5Z"]),
    "price": st.floats(0, 100),
    "bid": st.floats(1, 3),
    "ask": st.floats(2, 4),
    "seq": st.integers(0, 9),
}


@st.composite
def native_messages(draw):
    """A sound message of any shape, in which one value may have been spoilt."""
    keys = ["time", *draw(st.sets(st.sampled_from(list(USUAL)[1:]), min_size=1))]
    ticks = [{key: draw(USUAL[key]) for key in sorted(keys)} for _ in range(3)]
    columns = {key: [tick[key] for tick in ticks] for key in keys}
    message = draw(st.sampled_from([ticks[0], ticks, columns]))
    if draw(st.booleans()):
        record = ticks[1] if message is ticks else message
        record[draw(st.sampled_from([*USUAL, "symbol"]))] = draw(junk | st.lists(junk, max_size=3))
    return message


@settings(max_examples=500)
@given(native_messages())
def test_the_typed_path_agrees_with_the_plain_one(message):
    assert repr(decode(NATIVE, message)) == repr(decode(MappedDecoder({}), message))


WORDS = st.sampled_from(
    [*USUAL, "symbol", "stream", "data", "e", "trade", "type", "match", "channel", "update", "arg"]
)
any_json = st.recursive(junk | WORDS, lambda v: st.lists(v) | st.dictionaries(WORDS, v))
DECODERS = [*map(make_decoder, [None, *FORMATS]), make_decoder(None, {"ticks": "data.0"})]


@settings(max_examples=200)
@given(any_json | st.binary())
def test_nothing_makes_any_decoder_raise(message):
    for decoder in DECODERS:
        assert set(decode(decoder, message)[1]) <= set(REASONS)
