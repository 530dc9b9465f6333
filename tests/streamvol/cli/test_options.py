import click
import pytest

from streamvol import Config, InputError
from streamvol.cli.options import with_settings
from tests.support import run_cli


@click.command()
@with_settings(config=Config)
def command(config):
    click.get_current_context().obj.append(config)


@pytest.fixture
def config_from(tmp_path, monkeypatch):
    def build(*flags, toml="", **variables):
        (tmp_path / "settings.toml").write_text(toml)
        for name, value in variables.items():
            monkeypatch.setenv(f"STREAMVOL_{name}", value)
        seen = []
        command(["--config", tmp_path / "settings.toml", *flags], obj=seen, standalone_mode=False)
        return seen[0]

    return build


def test_a_variable_beats_the_file_and_a_flag_beats_both(config_from):
    toml = "version = 1\nmin_jump = 3\nfalse-alarms = 1\nhold = 5\nbroker = 'mqtt://unused'"
    config = config_from("--hold", "7s", toml=toml, FALSE_ALARMS="2", HOLD="6s")
    assert config == Config(min_jump=3, false_alarms=2, hold="7s")


def test_tables_merge_and_lists_split(config_from):
    config = config_from(
        *("--parameters", "tsrv.lag=9", "--symbols", "BRK.*.min_jump=4", "--estimators", "rv,tsrv"),
        toml="[parameters.wrv]\nwavelet = 'd4'",
    )
    assert config.parameters == {"wrv": {"wavelet": "d4"}, "tsrv": {"lag": 9}}
    assert (config.for_symbol("BRK.B").min_jump, config.estimators) == (4, ("rv", "tsrv"))


@pytest.mark.parametrize(
    ("flags", "settings", "message"),
    [
        ((), {"toml": "min_jmp = 3"}, "did you mean 'min_jump'"),
        ((), {"MIN_JUMPS": "3"}, "did you mean 'STREAMVOL_MIN_JUMP'"),
        ((), {"toml": "[symbols.IBM]\nhodl = 3"}, "for 'IBM'.*did you mean 'hold'"),
        ((), {"toml": "[symbols.IBM]\nmax_symbols = 3"}, "whole monitor"),
        ((), {"toml": "version = 2"}, "upgrade streamvol"),
        ((), {"toml": "min_jump = "}, "not valid TOML"),
        (("--min-jump", "-1"), {}, "min_jump cannot be '-1'"),
        (("--false-alarms", "nan"), {}, "false_alarms cannot be"),
        (("--hold", "soon"), {}, "hold must be a positive duration"),
        (("--detector", "xue"), {}, "unknown detector"),
        (("--estimators", "tsvr"), {}, "did you mean 'tsrv'"),
        (("--parameters", "lag=3"), {}, "NAME.KEY=VALUE"),
    ],
)
def test_a_bad_setting_is_named(config_from, flags, settings, message):
    with pytest.raises(InputError, match=message):
        config_from(*flags, **settings)


def test_bad_usage_is_one_line_and_status_2():
    done = run_cli("reply")
    assert done.returncode == 2
    assert done.stderr == "Error: unknown command 'reply'; did you mean 'replay'?\n"
