"""seatwarden.h, declaration for declaration."""

from __future__ import annotations

import ctypes
import os
import sys
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_int32, c_int64, c_size_t, c_void_p
from typing import Any

OnEvent: Any = CFUNCTYPE(None, c_void_p, c_void_p, c_int32, c_int32, c_char_p)
Veto: Any = CFUNCTYPE(c_void_p, c_void_p, c_void_p)
ReadDongles: Any = CFUNCTYPE(c_void_p, c_void_p)
OnQueued: Any = CFUNCTYPE(None, c_void_p, c_int32)
OnLog: Any = CFUNCTYPE(None, c_void_p, c_char_p)
OnFeature: Any = CFUNCTYPE(None, c_void_p, c_void_p)
Report: Any = CFUNCTYPE(None, c_void_p, c_int32, c_char_p, c_int32, c_char_p)


class Sized(ctypes.Structure):
    """Its first field tells the library how large it is."""

    def __init__(self, **fields: Any) -> None:
        super().__init__(ctypes.sizeof(self), **fields)


class Trial(ctypes.Structure):
    _fields_ = [
        ("feature", c_char_p),
        ("days", c_int32),
        ("uses", c_int32),
        ("allow_virtual_machine", c_int32),
        ("allow_remote_desktop", c_int32),
        ("skip_clock_check", c_int32),
    ]


class ClientOptions(Sized):
    _fields_ = [
        ("size", c_size_t),
        ("vendor_key", c_char_p),
        ("license_path", c_char_p),
        ("embedded_license", c_char_p),
        ("project", c_char_p),
        ("store_directory", c_char_p),
        ("blacklist", c_char_p),
        ("custom_hostids", c_char_p),
        ("trials", POINTER(Trial)),
        ("trial_count", c_int32),
        ("discover", c_int32),
        ("allow_borrow", c_int32),
        ("connection_timeout_ms", c_int32),
        ("context", c_void_p),
        ("on_event", OnEvent),
        ("veto", Veto),
        ("read_dongles", ReadDongles),
        ("on_log", OnLog),
        ("activation_url", c_char_p),
        ("proxy_url", c_char_p),
        ("proxy_user", c_char_p),
        ("proxy_password", c_char_p),
        ("ignore_environment", c_int32),
    ]


class CheckoutOptions(Sized):
    _fields_ = [
        ("size", c_size_t),
        ("version", c_char_p),
        ("share_custom", c_char_p),
        ("count", c_int32),
        ("queue", c_int32),
        ("queue_timeout_ms", c_int64),
        ("cancel", c_void_p),
        ("context", c_void_p),
        ("on_queued", OnQueued),
    ]


class FeatureRequest(ctypes.Structure):
    _fields_ = [
        ("feature", c_char_p),
        ("count", c_int32),
        ("version", c_char_p),
    ]


class SeatInfo(Sized):
    _fields_ = [
        ("size", c_size_t),
        ("expires_at", c_int64),
        ("source", c_int32),
        ("count", c_int32),
        ("is_held", c_int32),
        ("trial_uses_left", c_int32),
        ("feature_count", c_int32),
        ("is_above_soft_limit", c_int32),
    ]


class Activation(Sized):
    _fields_ = [
        ("size", c_size_t),
        ("url", c_char_p),
        ("order_id", c_char_p),
        ("hostids", c_char_p),
        ("vendor_key", c_char_p),
        ("proxy_url", c_char_p),
        ("proxy_user", c_char_p),
        ("proxy_password", c_char_p),
        ("cancel", c_void_p),
        ("allow_plain_http", c_int32),
        ("timeout_ms", c_int32),
    ]


class License(ctypes.Structure):
    _fields_ = [
        ("kind", c_int32),
        ("state", c_int32),
        ("reason", c_int32),
        ("source", c_int32),
        ("seats", c_int32),
        ("seats_in_use", c_int32),
        ("trial_uses_left", c_int32),
        ("message", c_char_p),
        ("licensee", c_char_p),
        ("paid_until", c_char_p),
        ("valid_until", c_char_p),
        ("place", c_char_p),
        ("feature", c_void_p),
    ]


_FUNCTIONS: dict[str, tuple[Any, list[Any]]] = {
    "sw_last_error": (c_char_p, []),
    "sw_last_reason": (c_int, []),
    "sw_free": (None, [c_char_p]),
    "sw_client_new": (c_int, [POINTER(ClientOptions), POINTER(c_void_p)]),
    "sw_client_free": (None, [c_void_p]),
    "sw_checkout": (c_int, [c_void_p, c_char_p, POINTER(CheckoutOptions), POINTER(c_void_p)]),
    "sw_checkout_all": (c_int, [c_void_p, POINTER(FeatureRequest), c_int32, POINTER(CheckoutOptions), POINTER(c_void_p)]),
    "sw_checkin": (c_int, [c_void_p, c_int32]),
    "sw_seat_set_idle": (c_int, [c_void_p, c_int32]),
    "sw_seat_free": (None, [c_void_p]),
    "sw_seat_get_info": (c_int, [c_void_p, POINTER(SeatInfo)]),
    "sw_seat_place": (c_int, [c_void_p, POINTER(c_char_p)]),
    "sw_seat_feature": (c_int, [c_void_p, c_int32, POINTER(c_void_p)]),
    "sw_feature_term": (c_int, [c_void_p, c_char_p, POINTER(c_char_p)]),
    "sw_explain": (c_int, [c_void_p, c_char_p, POINTER(CheckoutOptions), Report, c_void_p]),
    "sw_list_features": (c_int, [c_void_p, c_void_p, OnFeature, c_void_p]),
    "sw_list_hostids": (c_int, [c_void_p, POINTER(c_char_p)]),
    "sw_borrow": (c_int, [c_void_p, c_char_p, c_int32, POINTER(CheckoutOptions), POINTER(c_int64)]),
    "sw_return": (c_int, [c_void_p, c_char_p]),
    "sw_reset_clock_check": (c_int, [c_void_p, POINTER(c_int32)]),
    "sw_client_activate": (c_int, [c_void_p, c_char_p, c_void_p]),
    "sw_client_deactivate": (c_int, [c_void_p, c_char_p, c_void_p]),
    "sw_client_refresh": (c_int, [c_void_p, c_void_p, POINTER(c_int32)]),
    "sw_client_license": (c_int, [c_void_p, c_char_p, c_char_p, c_void_p, POINTER(POINTER(License))]),
    "sw_license_free": (None, [POINTER(License)]),
    "sw_activate": (c_int, [POINTER(Activation), POINTER(c_char_p)]),
    "sw_deactivate": (c_int, [POINTER(Activation)]),
    "sw_refresh": (c_int, [POINTER(Activation), c_char_p, POINTER(c_char_p)]),
    "sw_refresh_file": (c_int, [POINTER(Activation), c_char_p, POINTER(c_int32)]),
    "sw_cancel_new": (c_void_p, []),
    "sw_cancel_request": (None, [c_void_p]),
    "sw_cancel_free": (None, [c_void_p]),
}


def _load() -> Any:
    extension = {"win32": "dll", "darwin": "dylib"}.get(sys.platform, "so")
    library = ctypes.CDLL(os.path.join(os.path.dirname(os.path.abspath(__file__)), f"libseatwarden.{extension}"))
    for name, (result, arguments) in _FUNCTIONS.items():
        function = getattr(library, name)
        function.restype = result
        function.argtypes = arguments
    return library


# Loading calls nothing, so a process may import this module and still fork workers that take seats.
sw = _load()
