"""The manual's commands and examples are run, and its links and lists are checked."""

import os
import re
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from streamvol import Estimate, FeedEvent, Jump
from streamvol.cli import COMMANDS
from streamvol.cli.options import _every_setting

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("deploy/**/*.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"sh", "python"} & {language for language, _ in blocks(page)}],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, tmp_path):
    """Shell blocks run in order in one folder. Python blocks then run there as one script."""
    shell, python = (
        "".join(code for language, code in blocks(page) if language == wanted)
        for wanted in ("sh", "python")
    )
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for command in (["bash", "-euo", "pipefail", "-c", shell], [sys.executable, "-c", python]):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()


@each_page
def test_commands_that_need_a_server_or_never_end_are_spelt_right(page):
    text = "".join(code for language, code in blocks(page) if language == "console")
    for line in re.findall(r"^\$ (.*)", text.replace("\\\n", " "), re.MULTILINE):
        words = shlex.split(line, comments=True)
        if words[0].endswith("streamvol"):
            assert words[1] in COMMANDS, line
            command = import_module(f"streamvol.cli.{words[1]}").command
            flags = {flag for parameter in command.params for flag in parameter.opts}
            assert {word for word in words if word.startswith("--")} <= flags, line
        elif words[0] == "make":
            assert f"\n{words[1]}:" in (ROOT / "Makefile").read_text(), line
        for module in re.findall(r"-m benchmarks\.(\w+)", line):
            assert list(ROOT.glob(f"benchmarks/{module}*")), line


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


def test_every_setting_and_event_field_is_described():
    settings, events = ((ROOT / "docs" / name).read_text() for name in ("settings.md", "events.md"))
    assert [name for name in _every_setting() if f"`{name}`" not in settings] == []
    fields = {name for kind in (Jump, Estimate, FeedEvent) for name in kind.__struct_fields__}
    assert [name for name in fields if f"`{name.removesuffix('_ns')}`" not in events] == []
