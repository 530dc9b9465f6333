"""The file that makes a folder a state folder, written once: its format, identity and settings."""

import os
from pathlib import Path
from typing import Any

import msgspec

from streamvol.atomic import write_atomically
from streamvol.config import Config
from streamvol.errors import InputError
from streamvol.service.frames import VERSION, Header, check_version

NAME = "streamvol-state.json"


class Manifest(msgspec.Struct):
    version: int
    client_id: str
    settings: dict[str, Any]

    @property
    def config(self) -> Config:
        return Config.from_dict(self.settings)


def is_state_folder(path: str | os.PathLike[str]) -> bool:
    return (Path(path) / NAME).is_file()


def read_manifest(folder: Path) -> Manifest:
    path = folder / NAME
    text = path.read_bytes()
    try:
        check_version(path, msgspec.json.decode(text, type=Header).version)
        return msgspec.json.decode(text, type=Manifest)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError(
            f"{path} is damaged ({error}); repair it, or remove it and start the monitor with "
            "the settings that it had"
        ) from None


def claim_manifest(folder: Path, config: Config, client_id: str) -> Manifest:
    """The folder's manifest, written now if it has none. Its settings must be these."""
    if not is_state_folder(folder):
        text = msgspec.json.encode(Manifest(VERSION, client_id, config.to_dict()))
        write_atomically(folder / NAME, [msgspec.json.format(text), b"\n"])
    manifest = read_manifest(folder)
    check_settings(folder, manifest.config, config)
    return manifest


def check_settings(source: Path, recorded: Config, wanted: Config) -> None:
    now = wanted.to_dict()
    changes = [
        f"{name} was {value!r} and is now {now[name]!r}"
        for name, value in recorded.to_dict().items()
        if msgspec.to_builtins(value) != msgspec.to_builtins(now[name])
    ]
    if changes:
        raise InputError(
            f"{source} was recorded with other settings: {'; '.join(changes)}. Restore them, or "
            "give --state a new folder. Nothing was changed"
        )
