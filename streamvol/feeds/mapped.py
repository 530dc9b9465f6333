"""Any JSON whose fields are named in the settings."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from streamvol.errors import InputError, unknown
from streamvol.feeds.decoder import Decoder, RawTick

_KEYS = (*RawTick._fields, "ticks")


class MappedDecoder(Decoder):
    """Finds each value of a tick by a path, such as `trade.px` or `levels.0`.

    A value that `fields` leaves out goes by its own name. The key `ticks` gives the path to the
    tick or the list of ticks, where that is not the whole message; a value that a tick lacks is
    then looked for in the message around it.
    """

    def __init__(self, fields: Mapping[str, str]) -> None:
        for key, path in fields.items():
            if key not in _KEYS:
                raise unknown("field", key, _KEYS)
            if not path:
                raise InputError(f"the field {key!r} needs a path, as in {key}=data.{key}")
        self._ticks_path = fields.get("ticks")
        self._paths = [fields.get(name, name) for name in RawTick._fields]
        if "price" not in fields and "bid" in fields:
            self._paths[RawTick._fields.index("price")] = ""  # the mid was asked for

    def _ticks(self, message: Any) -> Iterator[RawTick | None]:
        body = _find(message, self._ticks_path) if self._ticks_path else message
        around = [_find(message, path) if self._ticks_path else None for path in self._paths]
        for record in self._records(body):
            values = (_find(record, path) for path in self._paths)
            tick = RawTick(*(b if a is None else a for a, b in zip(values, around, strict=True)))
            if isinstance(tick.time, list):
                yield from _rows(tick)
            else:
                is_tick = any(v is not None for v in (tick.time, tick.price, tick.bid, tick.ask))
                yield tick if is_tick else None

    def _records(self, body: Any) -> list[Any]:
        if not isinstance(body, list):
            return [body]
        by_position = self._paths[RawTick._fields.index("time")].isdecimal()
        return [body] if by_position and body and not isinstance(body[0], list) else body


def _rows(columns: RawTick) -> Iterable[RawTick | None]:
    """The ticks of a record that holds lists. Only the symbol may be one value for them all."""
    count = len(columns.time)
    if not isinstance(columns.symbol, list):
        columns = columns._replace(symbol=[columns.symbol] * count)
    lists = [[None] * count if column is None else column for column in columns]
    if any(not isinstance(column, list) or len(column) != count for column in lists):
        return [None]
    return map(RawTick, *lists)


def _find(value: Any, path: str) -> Any:
    if isinstance(value, dict) and path in value:  # a name may itself hold a dot
        return value[path]
    for step in path.split("."):
        if isinstance(value, dict):
            value = value.get(step)
        elif isinstance(value, list) and step.isdecimal() and int(step) < len(value):
            value = value[int(step)]
        else:
            return None
    return value
