import json

import pytest
from click.testing import CliRunner

from streamvol.cli.inspect import command
from tests.support import run_cli
from tests.support.reading import ns

TABLE = """Date;Time;Symbol;Price
25.03.2024;09:00:01;[bold]A;1.234,50
25.03.2024;09:00:02;B;0
25.03.2024;09:00:03;[bold]A;1.235,10
"""


def inspect(*arguments, **options):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False, **options)


def test_json_goes_to_standard_output_and_notices_do_not():
    result = inspect("-", "--json", "--tz", "Europe/Berlin", input=TABLE)
    assert json.loads(result.stdout) == {
        "schema": 1,
        "ticks": 2,
        "rejected": 1,
        "rejected_by_reason": {"bad_price": 1},
        "symbols": ["[bold]A"],
        "start": "2024-03-25T08:00:01.000000000Z",
        "end": "2024-03-25T08:00:03.000000000Z",
        "low": 1234.5,
        "high": 1235.1,
    }
    assert "(bad_price): line 3" in result.stderr


def test_it_says_how_the_file_is_read():
    shown = inspect("-", input=TABLE).stdout
    for fact in ("semicolons", "('Date') and column 2 ('Time')", "day first", "decimal comma"):
        assert fact in shown
    assert "1 ([bold]A)" in shown


def test_bad_input_is_one_line_and_status_2():
    result = run_cli("inspect", "-", input=TABLE.replace("25.03", "01.05"))
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("Error: standard input: dates such as '01.05.2024'")
    assert result.stderr.count("\n") == 1


def test_every_real_file_of_the_catalog(market_data):
    catalog = json.loads((market_data / "catalog.json").read_text())
    assert catalog
    for name, entry in catalog.items():
        seen = json.loads(inspect(market_data / name, "--json", *entry["options"]).stdout)
        assert (seen["ticks"], len(seen["symbols"])) == (entry["ticks"], entry["symbols"]), name
        assert (ns(seen["start"]), ns(seen["end"])) == (ns(entry["start"]), ns(entry["end"])), name
        assert (seen["low"], seen["high"]) == pytest.approx((entry["low"], entry["high"]), 1e-8), (
            name
        )
