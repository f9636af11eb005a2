"""The application's functions as C calls them. An exception must not get into C, so it is logged."""

from __future__ import annotations

import contextlib
import ctypes
import queue
import threading
from typing import Any, Callable, Iterable, Iterator, Optional

from . import _native
from ._seat import EventKind, Feature, Seat, SeatEvent

EventHandler = Callable[[SeatEvent], object]
Veto = Callable[[Feature], Optional[str]]
DongleReader = Callable[[], Iterable[str]]


@contextlib.contextmanager
def _logging_errors(name: str) -> Iterator[None]:
    try:
        yield
    except BaseException:
        # Importing it takes as long as a first checkout.
        import logging

        logging.getLogger("seatwarden").exception("%s raised an exception.", name)


class _Answer:
    """Keeps a callback's text alive until the library has copied it. The library asks one question at a time."""

    def of(self, text: str | None) -> int | None:
        if text is None:
            return None
        if not isinstance(text, str):
            raise TypeError(f"The answer must be a str or None, not {text!r}.")
        self._buffer = ctypes.create_string_buffer(text.encode(errors="replace"))
        return ctypes.addressof(self._buffer)


class Events:
    """Calls the handlers on a thread of its own. Freeing a client waits for the library's, and so would for a dialog."""

    def __init__(self) -> None:
        self._waiting: queue.SimpleQueue[tuple[str, Callable[[Any], object], object] | None] = queue.SimpleQueue()
        self._is_used = False
        self._is_stopped = False

    def for_seats(self, handler: EventHandler, seat_of: Callable[[int], Seat]) -> Any:
        def add(_: int, seat: int, kind: int, is_held: int, message: bytes) -> None:
            self._waiting.put(("on_event", handler, SeatEvent(seat_of(seat), EventKind(kind), bool(is_held), message.decode())))

        self._is_used = True
        return _native.OnEvent(add)

    def for_log(self, handler: Callable[[str], object]) -> Any:
        self._is_used = True
        return _native.OnLog(lambda _, line: self._waiting.put(("log", handler, line.decode())))

    def start(self) -> None:
        if self._is_used:
            threading.Thread(target=self._run, name="Seatwarden events", daemon=True).start()

    def stop(self) -> None:
        self._is_stopped = True
        self._waiting.put(None)

    def _run(self) -> None:
        while (call := self._waiting.get()) is not None and not self._is_stopped:
            name, handler, argument = call
            with _logging_errors(name):
                handler(argument)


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
