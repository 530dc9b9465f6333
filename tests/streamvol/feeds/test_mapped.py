import pytest

from streamvol import InputError
from streamvol.feeds import make_decoder
from streamvol.ticks import NO_SEQ
from tests.support.messages import NOON, decode


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"time": "t", "price": "p", "symbol": "s"}, {"t": NOON, "p": "2.5", "s": "X"}),
        ({"price": "last.px"}, [{"time": NOON, "last": {"px": 2.5}, "symbol": "X"}]),
        ({"price": "last.px"}, {"time": NOON, "last.px": 2.5, "symbol": "X"}),
        ({"ticks": "data", "symbol": "s"}, {"s": "X", "data": [{"time": NOON, "price": 2.5}]}),
        ({"ticks": "data"}, {"data": {"time": NOON, "price": 2.5, "symbol": "X"}}),
        ({"time": "t", "price": "c"}, {"t": [NOON], "c": [2.5], "symbol": "X"}),
        ({"symbol": "0", "time": "1", "price": "2"}, ["X", NOON, 2.5]),
        ({"symbol": "0", "time": "1", "price": "2"}, [["X", NOON, 2.5]]),
        (
            {"bid": "bids.0", "ask": "asks.0"},
            {"time": NOON, "bids": [2, 1], "asks": [3, 4], "price": 9, "symbol": "X"},
        ),
    ],
)
def test_fields_are_found_by_their_paths(fields, message):
    assert decode(make_decoder(None, fields), message) == ([("X", NOON, 2.5, NO_SEQ)], {})


def test_a_path_that_finds_nothing_is_counted():
    decoder = make_decoder(None, {"ticks": "data", "price": "p.3"})
    messages = {"other": []}, {"data": [{"time": NOON, "p": [1]}]}
    assert decode(decoder, *messages) == ([], {"not_a_tick": 1, "bad_price": 1})


@pytest.mark.parametrize(
    ("format", "fields", "message"),
    [
        (None, {"prise": "p"}, "did you mean 'price'"),
        (None, {"price": ""}, "needs a path"),
        ("binanse", {}, "did you mean 'binance'"),
        ("okx", {"price": "p"}, "not both"),
    ],
)
def test_bad_settings_are_refused(format, fields, message):
    with pytest.raises(InputError, match=message):
        make_decoder(format, fields)
