"""Vendors' layouts and recordings of messages, with invented values."""

import pytest

from streamvol.errors import InputError
from tests.support.reading import ns

# The format, a file's name, its text, and the symbol of a tick at 14:30 UTC at a price of 2.5.
FILES = [
    ("binance", "ETHUSDT-trades-2024-01.csv", "1,2.5,9,9,1704205800000,True,True", "ETHUSDT"),
    ("binance", "ETHUSDT-aggTrades-2024.csv", "1,2.5,9,7,8,1704205800000,True,True", "ETHUSDT"),
    ("binance", "ETHUSDT-aggTrades-2024.csv", "1,2.5,9,7,8,1704205800000,true", "ETHUSDT"),
    (
        "binance",
        "ETHUSDT-1m-2024-01.csv",
        "1704205800000,1,3,1,2.5,9,1704205859999,9,9,9,9,0",
        "ETHUSDT",
    ),
    (
        "binance",
        "ETHUSDT-aggTrades-2024-01-02.csv",
        "agg_trade_id,price,quantity,first_trade_id,last_trade_id,transact_time,is_buyer_maker\n"
        "1,2.5,9,7,8,1704205800000,true",
        "ETHUSDT",
    ),
    ("kraken", "XBTUSD.csv", "1704205800,2.5,9", "XBTUSD"),
    ("kraken", "XBTUSD_60.csv", "1704205800,1,3,1,2.5,9,9", "XBTUSD"),
    ("histdata", "DAT_ASCII_EURUSD_T_202401.csv", "20240102 093000000,2,3,0", "EURUSD"),
    ("histdata", "DAT_ASCII_EURUSD_M1_2024.csv", "20240102 093000;1;3;1;2.5;0", "EURUSD"),
    ("histdata", "DAT_MT_EURUSD_M1_2024.csv", "2024.01.02,09:30,1,3,1,2.5,0", "EURUSD"),
    ("truefx", "any.csv", "EUR/USD,20240102 14:30:00.000,2,3", "EUR/USD"),
    (
        "lobster",
        "IBM_2024-01-02_34200000_57600000_message_1.csv",
        "34200.0,4,1,9,25000,1\n34200.5,1,2,9,26000,1\n34201.0,7,0,0,-1,-1",
        "IBM",
    ),
    ("lean-equity", "20240102_ibm_Trade_Tick.csv", "34200000,25000,9,P,2000,0", "IBM"),
    ("lean-equity", "20240102_ibm_minute_trade.csv", "34200000,1,30000,1,25000,9", "IBM"),
    ("lean-equity", "ibm.csv", "20240102 09:30,1,30000,1,25000,9", "IBM"),
    ("lean-equity", "20240102_ibm_Quote_Tick.csv", "34200000,20000,9,30000,9,P,1,0", "IBM"),
    ("lean-forex", "20240102_eurusd_tick_quote.csv", "52200000,2,3", "EURUSD"),
    ("lean-forex", "20240102_eurusd_minute_quote.csv", "52200000,1,9,1,2,0,1,9,1,3,0", "EURUSD"),
    (
        None,
        "EURUSD_202401020000_202401022359.csv",
        "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\t<VOLUME>\t<FLAGS>\n"
        "2024.01.02\t14:30:00.000\t2\t3\t\t\t6",
        "EURUSD",
    ),
    (
        None,
        "EURUSD_Ticks_02.01.2024-02.01.2024.csv",
        "Local time,Ask,Bid,AskVolume,BidVolume\n02.01.2024 15:30:00.000 GMT+0100,3,2,9,9",
        "EURUSD",
    ),
    (
        None,
        "any.csv",
        "exchange,symbol,timestamp,local_timestamp,ask_amount,ask_price,bid_price,bid_amount\n"
        "venue,XBTUSD,1704205800000000,1704205800000900,9,3,2,9",
        "XBTUSD",
    ),
    *(
        (
            name,
            "any.jsonl",
            '{"e":"trade","s":"ETHUSDT","t":1,"p":"2.5","T":1704205800000,"E":1}',
            "ETHUSDT",
        )
        for name in ("binance", None)
    ),
    ("kraken", "any", '[1,[["2.5","9","1704205800.0","s","l",""]],"trade","XBT/USD"]', "XBT/USD"),
    (None, "IBM.jsonl", '{"time":[1704205800],"price":[2.5]}', "IBM"),
    (None, "IBM.jsonl", '[{"time":1704205800,"bid":2,"ask":3}]', "IBM"),
    (None, "any.jsonl", '{"Ticker":"IBM","Date":"2 Jan 2024 14:30","Close":"2.5"}', "IBM"),
]


@pytest.mark.parametrize(("format", "name", "content", "symbol"), FILES)
def test_each_layout(read_text, format, name, content, symbol):
    result = read_text(content, name=name, format=format, strict=True)
    assert result.ticks == [(symbol, ns("2024-01-02 14:30"), 2.5)]


def test_a_header_of_several_rows_as_pandas_writes_one(read_text):
    content = "Price,Close,High\nTicker,A,A\nDatetime,,\n2024-01-02 14:30:00+00:00,2.5,3"
    assert read_text(content, name="A.csv").ticks == [("A", ns("2024-01-02 14:30"), 2.5)]


def test_a_zero_side_is_unchanged_where_the_layout_says_so(read_text):
    content = "1,20000,9,0,0,P,1,0\n2,0,0,30000,9,P,1,0\n3,22000,9,0,0,P,1,0"
    result = read_text(content, name="20240102_ibm_Quote_Tick.csv", format="lean-equity")
    assert result.prices == [2.5, 2.6]


def test_one_bad_row_does_not_hide_the_layout(read_text):
    result = read_text("1704205800,n/a,9\n1704205801,2.5,9\n1704205802,2.5,9", format="kraken")
    assert (result.prices, result.skipped) == ([2.5, 2.5], {"bad_price": 1})


@pytest.mark.parametrize(
    ("content", "format", "message"),
    [
        ("1704205800,2.5,9", "truefx", "not a row of any truefx layout"),
        ("1704205800,2.5,9", "okx", "okx messages are JSON"),
        ('[\n {\n  "time": 1704205800,\n  "price": 2.5\n }\n]', None, "a line of its own"),
        ('{"data":{"t":1704205800,"p":2.5}}', None, "--fields"),
        ("[" * 100_000, None, "64 levels"),
    ],
    ids=range(5),
)
def test_the_wrong_format_is_named(read_text, content, format, message):
    with pytest.raises(InputError, match=message):
        read_text(content, format=format)


@pytest.mark.parametrize("fields", [{}, {"time": "t"}], ids=["as records", "as messages"])
def test_faulty_json_is_counted_with_its_line(read_text, any_blocks, fields):
    lines = [f'{{"t":{1704205800 + n}.000000007,"price":{n + 1}}}' for n in range(60)]
    lines[30:30] = ["", '{"t":17042', "7", '{"t":1704205830,"price":NaN}', "[" * 5000]
    result = read_text("\n".join(lines), fields=fields)
    assert result.prices == list(range(1, 61))
    assert result.times[0] == ns("2024-01-02 14:30:00.000000007")
    for line, reason in enumerate(["not_json", "not_a_tick", "bad_price", "too_deep"], 32):
        assert f"({reason}): line {line}" in result.notices


def test_fields_find_values_inside_messages(read_text):
    fields = {"time": "data.t", "price": "data.p", "symbol": "topic"}
    result = read_text('{"topic":"A","data":{"t":1704205800,"p":2.5}}', fields=fields)
    assert result.ticks == [("A", ns("2024-01-02 14:30"), 2.5)]
