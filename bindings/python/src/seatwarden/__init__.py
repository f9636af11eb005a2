"""The Seatwarden SDK: local, floating, borrowed, grace and trial licenses.

    with seatwarden.Client(vendor_key) as client, client.checkout("solver", version="2.0") as seat:
        print(seat.feature.licensee)
"""

from ._activation import Proxy, activate, deactivate, refresh, refresh_file
from ._calls import Cancel
from ._client import Client, FeatureRequest, SourceReport, Trial
from ._errors import Code, LicensingError, Reason
from ._license import Kind, LicenseInfo, State
from ._seat import EventKind, Feature, Seat, SeatCollection, SeatEvent, Source

__all__ = [
    "Cancel",
    "Client",
    "Code",
    "EventKind",
    "Feature",
    "FeatureRequest",
    "Kind",
    "LicenseInfo",
    "LicensingError",
    "Proxy",
    "Reason",
    "Seat",
    "SeatCollection",
    "SeatEvent",
    "Source",
    "SourceReport",
    "State",
    "Trial",
    "activate",
    "deactivate",
    "refresh",
    "refresh_file",
]
