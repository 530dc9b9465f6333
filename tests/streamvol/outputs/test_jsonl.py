import json

import pytest

from streamvol.outputs.jsonl import EventFile
from tests.support.sample_events import GAP, JUMP

LINE = JUMP.to_json() + b"\n"


def write(path, append):
    file = EventFile(path, append)
    file.write([JUMP])
    file.close()


def test_each_event_is_a_line_as_soon_as_it_is_flushed(tmp_path):
    path = tmp_path / "events.jsonl"
    path.write_text("old\n")
    file = EventFile(path, append=False)
    file.write([JUMP, GAP])
    file.flush()
    assert list(map(json.loads, path.read_text().splitlines())) == [JUMP.to_dict(), GAP.to_dict()]
    file.close()


def test_standard_output_stays_open(capsysbinary):
    write("-", append=False)
    write("-", append=True)
    assert capsysbinary.readouterr().out == LINE * 2


def test_appending_drops_an_event_that_was_torn_anywhere(tmp_path):
    path = tmp_path / "events.jsonl"
    for length in range(len(LINE) - 1):
        path.write_bytes(LINE + LINE[:length])
        write(path, append=True)
        assert path.read_bytes() == LINE * 2


@pytest.mark.parametrize("last", [LINE.rstrip(), b"a note of the user's"], ids=["event", "note"])
def test_appending_keeps_any_other_unfinished_line(tmp_path, last):
    path = tmp_path / "events.jsonl"
    path.write_bytes(last)
    write(path, append=True)
    assert path.read_bytes() == last + b"\n" + LINE
