"""Python's values on their way into the library, and its results on their way out."""

from __future__ import annotations

import ctypes
import datetime
import math
import os
import queue
import sys
import threading
from typing import Callable, TypeVar, Union

from ._errors import Code, LicensingError, Reason
from ._native import Activation, CheckoutOptions, sw

Seconds = Union[float, datetime.timedelta]
PathText = Union[str, "os.PathLike[str]"]
Options = TypeVar("Options", Activation, CheckoutOptions)

_LARGEST_INT32 = 2**31 - 1


class Cancel:
    """Lets another thread end the calls that it is given to, which then raise with Code.CANCELLED."""

    def __init__(self) -> None:
        self._is_requested = False
        self._calls: set[int] = set()

    def request(self) -> None:
        self._is_requested = True
        for handle in self._calls.copy():
            sw.sw_cancel_request(handle)

    def _watch(self, handle: int) -> None:
        self._calls.add(handle)
        if self._is_requested:
            sw.sw_cancel_request(handle)


def text(value: PathText | None) -> bytes | None:
    if value is None:
        return None
    plain = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(plain, str):
        raise TypeError(f"Expected a str, not {type(value).__name__}.")
    encoded = plain.encode()
    if b"\0" in encoded:
        raise ValueError(f"{value!r} has a null character.")
    return encoded


def positive(name: str, value: int) -> int:
    """ctypes would cut off what does not fit, and the library takes 0 for the default."""
    if not 1 <= value <= _LARGEST_INT32:
        raise ValueError(f"{name} must be from 1 to {_LARGEST_INT32}, not {value}.")
    return value


def milliseconds(name: str, time: Seconds | None) -> int:
    if time is None:
        return 0
    seconds = time.total_seconds() if isinstance(time, datetime.timedelta) else time
    if not 0 <= seconds <= _LARGEST_INT32 / 1000:
        raise ValueError(f"{name} must be from 0 to 24 days, not {time}.")
    return max(1, math.ceil(seconds * 1000))


def moment(unix_time: int) -> datetime.datetime:
    return datetime.datetime.fromtimestamp(unix_time, datetime.timezone.utc)


def take_text(result: ctypes.c_char_p) -> str | None:
    value = result.value
    sw.sw_free(result)
    return None if value is None else value.decode()


def check(result: int) -> Code:
    """Must run on the thread that made the call, which alone has its message."""
    code = Code(result)
    if code not in (Code.SUCCESS, Code.SOFTLIMIT):
        raise LicensingError(code, sw.sw_last_error().decode(), Reason(sw.sw_last_reason()))
    return code


def day(value: str | None) -> datetime.date | None:
    return datetime.date.fromisoformat(value) if value else None


def run_waiting(call: Callable[[int], int], cancel: Cancel | None) -> Code:
    """Makes a call that may wait, and gives it an sw_cancel, which Ctrl-C sets off too."""
    cancel = cancel or Cancel()
    if not isinstance(cancel, Cancel):
        raise TypeError("cancel must be a seatwarden.Cancel.")
    handle = sw.sw_cancel_new()
    try:
        cancel._watch(handle)
        if threading.current_thread() is threading.main_thread() and not sys.is_finalizing():
            return _Aside.run(lambda: check(call(handle)), stop=lambda: sw.sw_cancel_request(handle))
        return check(call(handle))
    finally:
        cancel._calls.discard(handle)
        sw.sw_cancel_free(handle)


def with_cancel(options: Options, handle: int) -> Options:
    options.cancel = handle
    return options


class _Aside:
    """A thread that makes the main thread's calls. Python handles signals only there, and never within a C function."""

    # Starting a thread would cost as much as a checkout, so one that is idle is kept.
    _idle: list[_Aside] = []

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="Seatwarden call", daemon=True)
        self._thread.start()

    @classmethod
    def run(cls, call: Callable[[], Code], stop: Callable[[], None]) -> Code:
        try:
            # The child of a fork has the list, and not the thread.
            aside = cls._idle.pop() if cls._idle and cls._idle[-1]._thread.is_alive() else cls()
        except RuntimeError:
            # The interpreter is shutting down, and starts no more threads.
            return call()

        outcome: list[Code | BaseException] = []
        done = threading.Lock()
        done.acquire()

        def run() -> None:
            try:
                outcome.append(call())
            except BaseException as error:
                outcome.append(error)
            done.release()

        def wait() -> None:
            # On Windows an endless wait would not be interrupted.
            while not outcome:
                done.acquire(timeout=0.25)

        aside._calls.put(run)
        try:
            wait()
        except BaseException:
            stop()
            wait()
            raise
        finally:
            if outcome:
                cls._idle.append(aside)
        if isinstance(outcome[0], BaseException):
            raise outcome[0]
        return outcome[0]

    def _serve(self) -> None:
        while True:
            self._calls.get()()
