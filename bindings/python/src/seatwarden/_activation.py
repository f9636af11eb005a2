"""For a program that stores licenses itself, such as an installer. An application uses Client.activate."""

from __future__ import annotations

import dataclasses
from ctypes import byref, c_char_p, c_int32

from . import _native
from ._calls import Cancel, PathText, Seconds, milliseconds, run_waiting, take_text, text, with_cancel
from ._native import sw


@dataclasses.dataclass(frozen=True)
class Proxy:
    url: str
    user: str | None = None
    password: str | None = dataclasses.field(default=None, repr=False)

    def _copy_to(self, options: _native.Activation | _native.ClientOptions) -> None:
        options.proxy_url = text(self.url)
        options.proxy_user = text(self.user)
        options.proxy_password = text(self.password)


def activate(
    url: str,
    order_id: str,
    *,
    vendor_key: str | None = None,
    hostids: str | None = None,
    proxy: Proxy | None = None,
    allow_plain_http: bool = False,
    timeout: Seconds | None = None,
    cancel: Cancel | None = None,
) -> str:
    """Gets the text of an order's license: for this machine, or for hostids such as "ETHERNET=...,HOSTNAME=..."."""
    request = _request(proxy, allow_plain_http, timeout, url=url, order_id=order_id, hostids=hostids, vendor_key=vendor_key)
    license_text = c_char_p()
    run_waiting(lambda handle: sw.sw_activate(with_cancel(request, handle), byref(license_text)), cancel)
    return take_text(license_text) or ""


def deactivate(
    url: str,
    order_id: str,
    *,
    hostids: str | None = None,
    proxy: Proxy | None = None,
    allow_plain_http: bool = False,
    timeout: Seconds | None = None,
    cancel: Cancel | None = None,
) -> None:
    """Frees an activation, so that the order can be used on another machine."""
    request = _request(proxy, allow_plain_http, timeout, url=url, order_id=order_id, hostids=hostids)
    run_waiting(lambda handle: sw.sw_deactivate(with_cancel(request, handle)), cancel)


def refresh(
    license_text: str,
    *,
    url: str | None = None,
    vendor_key: str | None = None,
    proxy: Proxy | None = None,
    allow_plain_http: bool = False,
    timeout: Seconds | None = None,
    cancel: Cancel | None = None,
) -> str:
    """Gets the present text of an activated license. A url is needed only if the service has moved."""
    request = _request(proxy, allow_plain_http, timeout, url=url, vendor_key=vendor_key)
    present = c_char_p()
    run_waiting(lambda handle: sw.sw_refresh(with_cancel(request, handle), text(license_text), byref(present)), cancel)
    return take_text(present) or ""


def refresh_file(
    path: PathText,
    *,
    url: str | None = None,
    vendor_key: str | None = None,
    proxy: Proxy | None = None,
    allow_plain_http: bool = False,
    timeout: Seconds | None = None,
    cancel: Cancel | None = None,
) -> bool:
    """Refreshes the license in a file, and says whether it has changed."""
    request = _request(proxy, allow_plain_http, timeout, url=url, vendor_key=vendor_key)
    has_changed = c_int32()
    run_waiting(lambda handle: sw.sw_refresh_file(with_cancel(request, handle), text(path), byref(has_changed)), cancel)
    return bool(has_changed.value)


def _request(proxy: Proxy | None, allow_plain_http: bool, timeout: Seconds | None, **texts: str | None) -> _native.Activation:
    request = _native.Activation(
        allow_plain_http=allow_plain_http,
        timeout_ms=milliseconds("timeout", timeout),
        **{name: text(value) for name, value in texts.items()},
    )
    if proxy is not None:
        proxy._copy_to(request)
    return request
