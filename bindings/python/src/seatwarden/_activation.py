from __future__ import annotations

import dataclasses
from ctypes import byref, c_char_p

from . import _native
from ._calls import Cancel, run_waiting, take_text, text
from ._native import sw


@dataclasses.dataclass(frozen=True)
class Proxy:
    url: str
    user: str | None = None
    password: str | None = dataclasses.field(default=None, repr=False)


def activate(
    url: str,
    order_id: str,
    *,
    vendor_key: str | None = None,
    hostids: str | None = None,
    proxy: Proxy | None = None,
    cancel: Cancel | None = None,
) -> str:
    """Gets the text of an order's license: for this machine, or for hostids such as "ETHERNET=...,HOSTNAME=..."."""
    request = _request(url, order_id, hostids, proxy)
    request.vendor_key = text(vendor_key)
    license_text = c_char_p()
    run_waiting(lambda: sw.sw_activate(byref(request), byref(license_text)), request, cancel)
    return take_text(license_text) or ""


def deactivate(
    url: str, order_id: str, *, hostids: str | None = None, proxy: Proxy | None = None, cancel: Cancel | None = None
) -> None:
    """Frees an activation, so that the order can be used on another machine."""
    request = _request(url, order_id, hostids, proxy)
    run_waiting(lambda: sw.sw_deactivate(byref(request)), request, cancel)


def _request(url: str, order_id: str, hostids: str | None, proxy: Proxy | None) -> _native.Activation:
    request = _native.Activation(url=text(url), order_id=text(order_id), hostids=text(hostids))
    if proxy is not None:
        request.proxy_url = text(proxy.url)
        request.proxy_user = text(proxy.user)
        request.proxy_password = text(proxy.password)
    return request
