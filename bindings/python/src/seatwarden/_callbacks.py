"""The application's functions as C calls them. An exception must not get into C, so it is logged."""

from __future__ import annotations

import contextlib
import ctypes
import logging
from typing import Any, Callable, Iterable, Iterator, Optional

from . import _native
from ._seat import EventKind, Feature, Seat, SeatEvent

EventHandler = Callable[[SeatEvent], object]
Veto = Callable[[Feature], Optional[str]]
DongleReader = Callable[[], Iterable[str]]

_log = logging.getLogger("seatwarden")


@contextlib.contextmanager
def _logging_errors(name: str) -> Iterator[None]:
    try:
        yield
    except BaseException:
        _log.exception("%s raised an exception.", name)


class _Answer:
    """Keeps a callback's text alive until the library has copied it. The library asks one question at a time."""

    def of(self, text: str | None) -> int | None:
        if text is None:
            return None
        self._buffer = ctypes.create_string_buffer(text.encode(errors="replace"))
        return ctypes.addressof(self._buffer)


def for_events(handler: EventHandler, seat_of: Callable[[int], Seat]) -> Any:
    def on_event(_: int, seat: int, kind: int, is_held: int, message: bytes) -> None:
        with _logging_errors("on_event"):
            handler(SeatEvent(seat_of(seat), EventKind(kind), bool(is_held), message.decode()))

    return _native.OnEvent(on_event)


def for_queue(handler: Callable[[int], object]) -> Any:
    def on_queued(_: int, position: int) -> None:
        with _logging_errors("on_queued"):
            handler(position)

    return _native.OnQueued(on_queued)


def for_veto(veto: Veto) -> Any:
    answer = _Answer()

    def ask(_: int, feature: int) -> int | None:
        with _logging_errors("veto"):
            return answer.of(veto(Feature(feature)))
        return answer.of("the application's check of it failed.")

    return _native.Veto(ask)


def for_dongles(reader: DongleReader) -> Any:
    answer = _Answer()

    def read(_: int) -> int | None:
        with _logging_errors("read_dongles"):
            return answer.of(",".join(reader()) or None)
        return None

    return _native.ReadDongles(read)
