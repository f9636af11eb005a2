from __future__ import annotations

import atexit
import dataclasses
import datetime
from ctypes import POINTER, byref, c_char_p, c_int32, c_int64, c_void_p
from typing import Callable, Iterable, Mapping, Sequence

from . import _callbacks, _license, _native
from ._activation import Proxy
from ._calls import Cancel, PathText, Seconds, check, milliseconds, moment, positive, run_waiting, take_text, text, with_cancel
from ._errors import Code
from ._native import sw
from ._seat import Feature, Seat, SeatCollection, Source

_QUEUE_CHOICES = {None: 0, True: 1, False: 2}


@dataclasses.dataclass(frozen=True)
class Trial:
    """Lets a feature run without a license, until the first of days and uses runs out."""

    feature: str
    days: int | None = None
    uses: int | None = None
    allow_virtual_machine: bool = False
    allow_remote_desktop: bool = False
    system_clock_check: bool = True

    def _to_native(self) -> _native.Trial:
        return _native.Trial(
            feature=text(self.feature),
            days=0 if self.days is None else positive("days", self.days),
            uses=0 if self.uses is None else positive("uses", self.uses),
            allow_virtual_machine=self.allow_virtual_machine,
            allow_remote_desktop=self.allow_remote_desktop,
            skip_clock_check=not self.system_clock_check,
        )


@dataclasses.dataclass(frozen=True)
class FeatureRequest:
    """One of several features that are checked out together. Without a version, that of the call counts."""

    feature: str
    count: int = 1
    version: str | None = None

    def _to_native(self) -> _native.FeatureRequest:
        return _native.FeatureRequest(text(self.feature), positive("count", self.count), text(self.version))


@dataclasses.dataclass(frozen=True)
class SourceReport:
    """What one place has to offer. The code is SUCCESS if it has the feature."""

    source: Source
    place: str
    code: Code
    message: str


class Client:
    """Takes seats for one vendor, from any thread. It stays open until it is closed or the program ends.

    vendor_key is the text of the vendor's .pub file. Callbacks come on the library's threads.
    """

    def __init__(
        self,
        vendor_key: str,
        *,
        license_path: PathText | None = None,
        embedded_license: str | None = None,
        project: str | None = None,
        store_directory: PathText | None = None,
        blacklist: Iterable[str] = (),
        custom_hostids: Iterable[str] = (),
        trials: Sequence[Trial] = (),
        discover: bool = False,
        allow_borrow: bool = False,
        connection_timeout: Seconds | None = None,
        on_event: _callbacks.EventHandler | None = None,
        veto: _callbacks.Veto | None = None,
        read_dongles: _callbacks.DongleReader | None = None,
        log: Callable[[str], object] | None = None,
        activation_url: str | None = None,
        proxy: Proxy | None = None,
        ignore_environment: bool = False,
    ) -> None:
        if not all(function is None or callable(function) for function in (on_event, veto, read_dongles, log)):
            raise TypeError("on_event, veto, read_dongles and log must be functions.")

        self._events = _callbacks.Events()
        self._seats: dict[int, Seat] = {}
        self._handle = c_void_p()
        self._is_closed = False

        # It keeps the callbacks alive.
        self._options = _native.ClientOptions(
            vendor_key=text(vendor_key),
            license_path=text(license_path),
            embedded_license=text(embedded_license),
            project=text(project),
            store_directory=text(store_directory),
            blacklist=_listed("blacklist", blacklist),
            custom_hostids=_listed("custom_hostids", custom_hostids),
            trials=(_native.Trial * len(trials))(*(trial._to_native() for trial in trials)),
            trial_count=len(trials),
            discover=discover,
            allow_borrow=allow_borrow,
            connection_timeout_ms=milliseconds("connection_timeout", connection_timeout),
            activation_url=text(activation_url),
            ignore_environment=ignore_environment,
        )
        if proxy is not None:
            proxy._copy_to(self._options)
        if on_event is not None:
            self._options.on_event = self._events.for_seats(on_event, self._seat_of)
        if log is not None:
            self._options.on_log = self._events.for_log(log)
        if veto is not None:
            self._options.veto = _callbacks.for_veto(veto)
        if read_dongles is not None:
            self._options.read_dongles = _callbacks.for_dongles(read_dongles)
        check(sw.sw_client_new(byref(self._options), byref(self._handle)))
        atexit.register(self.close)
        self._events.start()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def checkout(
        self,
        feature: str,
        *,
        version: str | None = None,
        count: int = 1,
        share_custom: str | None = None,
        queue: bool | None = None,
        queue_timeout: Seconds | None = None,
        on_queued: Callable[[int], object] | None = None,
        cancel: Cancel | None = None,
    ) -> Seat:
        """Takes a seat from the first source that has one, or raises LicensingError. Without queue, LMX_QUEUE decides."""
        options = _options(version, count, share_custom)
        _set_queueing(options, queue, queue_timeout, on_queued)
        client = self._open_handle()
        name = text(feature)
        handle = c_void_p()
        try:
            code = run_waiting(lambda stop: sw.sw_checkout(client, name, with_cancel(options, stop), byref(handle)), cancel)
        except BaseException:
            # The grant may have come together with a Ctrl-C.
            sw.sw_seat_free(handle)
            raise

        seat = self._seat_of(handle.value or 0)
        seat.is_above_soft_limit = code == Code.SOFTLIMIT
        return seat

    def checkout_all(
        self,
        features: Iterable[FeatureRequest | str],
        *,
        version: str | None = None,
        share_custom: str | None = None,
        queue: bool | None = None,
        queue_timeout: Seconds | None = None,
        on_queued: Callable[[int], object] | None = None,
        cancel: Cancel | None = None,
    ) -> SeatCollection:
        """Takes several features, all or none, and holds none of them while it waits. A name alone asks for one seat."""
        if isinstance(features, (str, Mapping)):
            raise TypeError("features takes a list of names or FeatureRequests.")
        wanted = [(one if isinstance(one, FeatureRequest) else FeatureRequest(one))._to_native() for one in features]
        requests = (_native.FeatureRequest * len(wanted))(*wanted)
        options = _options(version, 1, share_custom)
        _set_queueing(options, queue, queue_timeout, on_queued)
        client = self._open_handle()
        handles = (c_void_p * len(wanted))()
        try:
            run_waiting(
                lambda stop: sw.sw_checkout_all(client, requests, len(wanted), with_cancel(options, stop), handles), cancel
            )
        except BaseException:
            # The grant may have come together with a Ctrl-C.
            for handle in handles:
                sw.sw_seat_free(handle)
            raise

        seats = SeatCollection(self._seat_of(handle or 0) for handle in handles)
        for seat in seats:
            info = _native.SeatInfo()
            sw.sw_seat_get_info(seat._handle, byref(info))
            seat.is_above_soft_limit = bool(info.is_above_soft_limit)
        return seats

    def explain(
        self, feature: str, *, version: str | None = None, count: int = 1, cancel: Cancel | None = None
    ) -> list[SourceReport]:
        """Says what each source has, in the order of the search, without taking a seat."""
        reports: list[SourceReport] = []

        def add(_: int, source: int, place: bytes, code: int, message: bytes) -> None:
            reports.append(SourceReport(Source(source), place.decode(), Code(code), message.decode()))

        options = _options(version, count)
        report = _native.Report(add)
        client = self._open_handle()
        run_waiting(lambda stop: sw.sw_explain(client, text(feature), with_cancel(options, stop), report, None), cancel)
        return reports

    def list_features(self, *, cancel: Cancel | None = None) -> list[Feature]:
        """The licenses in files and on servers that this machine could use today."""
        features: list[Feature] = []
        report = _native.OnFeature(lambda _, feature: features.append(Feature(feature)))
        run_waiting(lambda stop: sw.sw_list_features(self._open_handle(), stop, report, None), cancel)
        return features

    def list_hostids(self) -> list[str]:
        """The ids that a license for this machine can be locked to, best first, each as "TYPE=value"."""
        ids = c_char_p()
        check(sw.sw_list_hostids(self._open_handle(), byref(ids)))
        return (take_text(ids) or "").splitlines()

    def get_license(self, feature: str, *, version: str | None = None, cancel: Cancel | None = None) -> _license.LicenseInfo:
        """Describes the license that a checkout would use, and takes no seat. Having none is no error."""
        client = self._open_handle()
        found = POINTER(_native.License)()
        try:
            run_waiting(lambda stop: sw.sw_client_license(client, text(feature), text(version), stop, byref(found)), cancel)
            return _license.read(found.contents)
        finally:
            sw.sw_license_free(found)

    def activate(self, key: str, *, cancel: Cancel | None = None) -> None:
        """Activates a key at activation_url, and keeps the license where this user's checkouts find it from now on."""
        run_waiting(lambda stop: sw.sw_client_activate(self._open_handle(), text(key), stop), cancel)

    def deactivate(self, feature: str | None = None, *, cancel: Cancel | None = None) -> None:
        """Gives back the keys that license a feature, or all that activate has activated."""
        run_waiting(lambda stop: sw.sw_client_deactivate(self._open_handle(), text(feature), stop), cancel)

    def refresh(self, *, cancel: Cancel | None = None) -> bool:
        """Fetches the present text of all activated licenses, and says whether any has changed."""
        has_changed = c_int32()
        run_waiting(lambda stop: sw.sw_client_refresh(self._open_handle(), stop, byref(has_changed)), cancel)
        return bool(has_changed.value)

    def borrow(
        self, feature: str, hours: int, *, version: str | None = None, count: int = 1, cancel: Cancel | None = None
    ) -> datetime.datetime:
        """Takes seats along for use without the server, and says until when."""
        hours = positive("hours", hours)
        options = _options(version, count)
        client = self._open_handle()
        until = c_int64()
        run_waiting(lambda stop: sw.sw_borrow(client, text(feature), hours, with_cancel(options, stop), byref(until)), cancel)
        return moment(until.value)

    def return_borrowed(self, feature: str) -> None:
        check(sw.sw_return(self._open_handle(), text(feature)))

    def reset_clock_check(self) -> int:
        """Accepts a clock that was set back, and says how many more times that is allowed."""
        left = c_int32()
        check(sw.sw_reset_clock_check(self._open_handle(), byref(left)))
        return left.value

    def close(self) -> None:
        """Gives back all its seats. No further event is delivered, and a handler that is running is not waited for."""
        self._is_closed = True
        sw.sw_client_free(self._handle)
        self._events.stop()
        for seat in self._seats.copy().values():
            seat.close()
        atexit.unregister(self.close)

    def _open_handle(self) -> c_void_p:
        if self._is_closed:
            raise ValueError("The client is closed.")
        return self._handle

    def _seat_of(self, handle: int) -> Seat:
        """An event may name a seat before its checkout has returned."""
        return self._seats.setdefault(handle, Seat(handle, on_closed=lambda closed: self._seats.pop(closed, None)))


def _listed(name: str, values: Iterable[str]) -> bytes | None:
    if isinstance(values, str):
        raise TypeError(f"{name} takes a list of strings, not one string.")
    return text(",".join(values) or None)


def _options(version: str | None, count: int, share_custom: str | None = None) -> _native.CheckoutOptions:
    return _native.CheckoutOptions(version=text(version), count=positive("count", count), share_custom=text(share_custom))


def _set_queueing(
    options: _native.CheckoutOptions, queue: bool | None, timeout: Seconds | None, on_queued: Callable[[int], object] | None
) -> None:
    options.queue = _QUEUE_CHOICES[queue]
    options.queue_timeout_ms = milliseconds("queue_timeout", timeout)
    if on_queued is not None:
        options.on_queued = _callbacks.for_queue(on_queued)
