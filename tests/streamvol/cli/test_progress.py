import io

import pytest
from rich.console import Console

from streamvol.cli import progress as module
from tests.support import wait_for


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_moves_while_the_work_is_busy(terminal, monkeypatch):
    monkeypatch.setattr(module, "_LINE_SECONDS", 0.01)
    monkeypatch.setenv("TERM", "xterm")
    screen = io.StringIO()
    with module.progress(Console(file=screen, force_terminal=terminal), lambda: ("Reading", 0.25)):
        wait_for(lambda: "25%" in screen.getvalue(), "the share done")
    assert ("\x1b" in screen.getvalue()) == terminal
