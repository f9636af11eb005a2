"""The driver of run.py for Python."""

import datetime
import enum
import pathlib
import queue
import sys

import seatwarden

clients, seats, events, logs = {}, {}, {}, {}


def new(name, *pairs):
    given = dict(pair.split("=", 1) for pair in pairs)
    events[name], logs[name] = queue.Queue(), queue.Queue()
    clients[name] = seatwarden.Client(
        pathlib.Path("acme.pub").read_text(),
        store_directory=given["store"],
        activation_url=given["url"],
        license_path=given.get("path"),
        allow_borrow="borrow" in given,
        ignore_environment="noenv" in given,
        trials=[seatwarden.Trial(given["trial"], uses=3, allow_virtual_machine=True)] if "trial" in given else [],
        custom_hostids=given.get("custom", "").split(),
        read_dongles=lambda: given.get("dongle", "").split(),
        veto=lambda feature: f"not für {feature.name}" if feature.name == given.get("veto") else None,
        on_event=events[name].put,
        log=logs[name].put,
    )


def checkout(client, name, feature, count, version, mode):
    cancel = seatwarden.Cancel()

    def on_queued(_):
        if mode == "cancel":
            cancel.request()
        elif mode.startswith("free:"):
            seats[mode[5:]].close()

    timeout = 0.2 if mode == "timeout" else None
    seats[name] = clients[client].checkout(
        feature, count=int(count), version=version, queue=mode != "now", queue_timeout=timeout, on_queued=on_queued, cancel=cancel
    )


def checkout_all(client, first, feature, count, second, other, other_count):
    wanted = [seatwarden.FeatureRequest(feature, int(count)), seatwarden.FeatureRequest(other, int(other_count))]
    seats[first], seats[second] = clients[client].checkout_all(wanted)


def describe_seat(name):
    seat = seats[name]
    return dict(
        name=seat.feature.name, licensee=seat.feature.licensee, options=seat.feature.term("OPTIONS"), source=seat.source,
        count=seat.count, held=seat.is_held, soft=seat.is_above_soft_limit, dependencies=len(seat.dependencies), place=seat.place,
        seats=seat.total_seats, paid=seat.paid_until, uses=seat.trial_uses_left,
    )


def describe_license(client, feature):
    info = clients[client].get_license(feature)
    return dict(
        kind=info.kind, state=info.state, reason=info.reason, source=info.source, seats=info.seats, used=info.seats_in_use,
        uses=info.trial_uses_left, message=info.message, licensee=info.licensee, paid=info.paid_until, valid=info.valid_until,
        place=info.place, name=info.feature and info.feature.name,
    )


def next_event(client):
    event = events[client].get()
    seat = next(name for name, seat in seats.items() if seat is event.seat)
    return dict(kind=event.kind, held=event.is_held, message=event.message, seat=seat)


def borrow(client, feature, hours):
    left = clients[client].borrow(feature, int(hours)) - datetime.datetime.now(datetime.timezone.utc)
    return dict(hours=round(left / datetime.timedelta(hours=1)))


def fetch(url, key, hostids, file):
    pathlib.Path(file).write_text(seatwarden.activate(url, key, hostids=hostids))


VERBS = {
    "new": new,
    "close": lambda client: clients[client].close(),
    "checkout": checkout,
    "all": checkout_all,
    "seat": describe_seat,
    "checkin": lambda seat, count: seats[seat].checkin(int(count)),
    "idle": lambda seat, is_idle: seats[seat].set_idle(is_idle == "true"),
    "free": lambda seat: seats[seat].close(),
    "event": next_event,
    "log": lambda client: dict(line=logs[client].get()),
    "explain": lambda client, feature: dict(source=next(one.source for one in clients[client].explain(feature) if not one.code)),
    "features": lambda client: dict(names=",".join(sorted(one.name for one in clients[client].list_features()))),
    "hostids": lambda client: dict(ids=" ".join(clients[client].list_hostids())),
    "borrow": borrow,
    "return": lambda client, feature: clients[client].return_borrowed(feature),
    "resetclock": lambda client: dict(left=clients[client].reset_clock_check()),
    "license": describe_license,
    "activate": lambda client, key: clients[client].activate(key),
    "deactivate": lambda client: clients[client].deactivate(),
    "refresh": lambda client: dict(changed=clients[client].refresh()),
    "fetch": fetch,
    "giveback": lambda url, key, hostids: seatwarden.deactivate(url, key, hostids=hostids),
    "refreshtext": lambda file: dict(text=seatwarden.refresh(pathlib.Path(file).read_text())),
    "refreshfile": lambda file: dict(changed=seatwarden.refresh_file(file)),
}


def show(value):
    return "" if value is None else value.name if isinstance(value, enum.Enum) else str(value).replace("\n", " ")


sys.stdout.reconfigure(encoding="utf-8")
for line in sys.stdin:
    verb, *words = line.rstrip("\n").split("\t")
    try:
        answer = VERBS[verb](*words) or {}
    except seatwarden.LicensingError as error:
        answer = dict(code=int(error.code), reason=error.reason, message=error.message)
    print(*(f"{name}={show(value)}" for name, value in answer.items()), sep="\t", flush=True)
