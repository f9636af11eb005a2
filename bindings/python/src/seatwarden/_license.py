from __future__ import annotations

import datetime
import enum
from typing import NamedTuple

from . import _native
from ._calls import day
from ._errors import Reason
from ._seat import Feature, Source


class Kind(enum.IntEnum):
    """How a license ends."""

    NONE = 0
    TRIAL = 1
    PERPETUAL = 2
    FIXED_TERM = 3
    SUBSCRIPTION = 4


class State(enum.IntEnum):
    """Whether a license works, and whether that is about to change."""

    NONE = 0
    ACTIVE = 1
    ENDING_SOON = 2
    RENEWAL_OVERDUE = 3
    RENEWAL_REFUSED = 4
    ENDED = 5
    UNKNOWN = 6


class LicenseInfo(NamedTuple):
    """What a "Your license" screen shows. Whatever does not apply is None."""

    kind: Kind
    state: State
    message: str
    reason: Reason
    licensee: str | None
    paid_until: datetime.date | None
    valid_until: datetime.date | None
    seats: int | None
    seats_in_use: int | None
    trial_uses_left: int | None
    source: Source | None
    place: str | None
    feature: Feature | None


def read(given: _native.License) -> LicenseInfo:
    return LicenseInfo(
        kind=Kind(given.kind),
        state=State(given.state),
        message=given.message.decode(),
        reason=Reason(given.reason),
        licensee=_text(given.licensee),
        paid_until=day(_text(given.paid_until)),
        valid_until=day(_text(given.valid_until)),
        seats=_count(given.seats),
        seats_in_use=_count(given.seats_in_use),
        trial_uses_left=_count(given.trial_uses_left),
        source=Source(given.source) if given.source >= 0 else None,
        place=_text(given.place),
        feature=Feature(given.feature) if given.feature else None,
    )


def _text(value: bytes | None) -> str | None:
    return None if value is None else value.decode()


def _count(value: int) -> int | None:
    return value if value >= 0 else None
