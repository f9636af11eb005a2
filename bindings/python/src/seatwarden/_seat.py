from __future__ import annotations

import dataclasses
import datetime
import enum
from ctypes import byref, c_char_p, c_void_p
from typing import Callable, Tuple

from . import _native
from ._calls import check, day, moment, positive, take_text, text
from ._native import sw


class Source(enum.IntEnum):
    """Where a license comes from, in the order of the search."""

    BORROW = 0
    EMBEDDED = 1
    LOCAL = 2
    NETWORK = 3
    GRACE = 4
    TRIAL = 5


class EventKind(enum.IntEnum):
    RECONNECTING = 0
    RESTORED = 1
    LOST = 2
    REMOVED = 3
    EXPIRED = 4
    GRACE = 5
    YIELDED = 6
    ENDING_SOON = 7
    RENEWAL_REFUSED = 8


def _read_term(feature: int | None, name: str) -> str | None:
    value = c_char_p()
    check(sw.sw_feature_term(feature, text(name), byref(value)))
    return take_text(value)


class Feature:
    """The terms of one license. They are a copy, which outlasts the seat."""

    def __init__(self, handle: int | None) -> None:
        directives = _read_term(handle, "DIRECTIVES") or ""
        self._terms = {name: _read_term(handle, name) for name in ["FEATURE", "UNIQUEID", *directives.split()]}

    def term(self, name: str) -> str | None:
        """A directive's value as the license has it, such as term("DATA"). Repeated ones are on lines of their own."""
        if name.upper() not in self._terms:
            raise ValueError(f"There is no directive {name!r}.")
        return self._terms[name.upper()]

    @property
    def name(self) -> str:
        return self.term("FEATURE") or ""

    @property
    def version(self) -> str:
        return self.term("VERSION") or ""

    @property
    def unique_id(self) -> str:
        return self.term("UNIQUEID") or ""

    @property
    def licensee(self) -> str | None:
        return self.term("LICENSEE")

    @property
    def end(self) -> datetime.date | None:
        """The last valid day."""
        return day(self.term("END"))

    @property
    def maintenance_end(self) -> datetime.date | None:
        return day(self.term("MAINTENANCE_END"))


class Seat:
    """What a checkout gives. It is held until it or its client is closed, whether or not anything refers to it."""

    def __init__(self, handle: int, on_closed: Callable[[int], object]) -> None:
        self._handle = handle
        self._on_closed = on_closed
        self._is_closed = False
        self.is_above_soft_limit = False

    def __enter__(self) -> Seat:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_held(self) -> bool:
        """False while it is lost, once it is closed, and in the child of a fork."""
        info = _native.SeatInfo()
        return sw.sw_seat_get_info(self._handle, byref(info)) == 0 and bool(info.is_held)

    @property
    def source(self) -> Source:
        return Source(self._info().source)

    @property
    def place(self) -> str:
        """The file, server or store that it comes from."""
        place = c_char_p()
        check(sw.sw_seat_place(self._open_handle(), byref(place)))
        return take_text(place) or ""

    @property
    def paid_until(self) -> datetime.date | None:
        """As in LicenseInfo, without asking anybody."""
        return day(self.feature.term("PAID_UNTIL"))

    @property
    def total_seats(self) -> int | None:
        """The seats that its server had in all at the checkout."""
        seats = self.feature.term("TOTAL_SEATS")
        return int(seats) if seats else None

    @property
    def count(self) -> int:
        return int(self._info().count)

    @property
    def expires_at(self) -> datetime.datetime | None:
        """When a borrow, grace period or trial ends."""
        end = self._info().expires_at
        return moment(end) if end else None

    @property
    def trial_uses_left(self) -> int | None:
        uses = int(self._info().trial_uses_left)
        return uses if uses >= 0 else None

    @property
    def feature(self) -> Feature:
        return self._feature(0)

    @property
    def dependencies(self) -> list[Feature]:
        """What a token took."""
        return [self._feature(index) for index in range(1, self._info().feature_count)]

    def checkin(self, count: int) -> None:
        """Gives back a part of the count."""
        check(sw.sw_checkin(self._open_handle(), positive("count", count)))

    def set_idle(self, is_idle: bool) -> None:
        """An idle seat may go to somebody who needs it (YIELDED), and is asked for again when the user is back (RESTORED)."""
        check(sw.sw_seat_set_idle(self._open_handle(), bool(is_idle)))

    def close(self) -> None:
        """Gives back whatever remains."""
        self._is_closed = True
        sw.sw_seat_free(self._handle)
        self._on_closed(self._handle)

    def _open_handle(self) -> int:
        if self._is_closed:
            raise ValueError("The seat is closed.")
        return self._handle

    def _info(self) -> _native.SeatInfo:
        info = _native.SeatInfo()
        check(sw.sw_seat_get_info(self._open_handle(), byref(info)))
        return info

    def _feature(self, index: int) -> Feature:
        handle = c_void_p()
        check(sw.sw_seat_feature(self._open_handle(), index, byref(handle)))
        return Feature(handle.value)


@dataclasses.dataclass(frozen=True)
class SeatEvent:
    """News of a seat. If is_held is false, the application should save its work and pause."""

    seat: Seat
    kind: EventKind
    is_held: bool
    message: str


class SeatCollection(Tuple[Seat, ...]):
    """The seats of several features, in the order in which they were asked for. Each may also be closed alone."""

    def __enter__(self) -> SeatCollection:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_held(self) -> bool:
        """Whether all of them are held."""
        return all(seat.is_held for seat in self)

    def close(self) -> None:
        for seat in self:
            seat.close()
