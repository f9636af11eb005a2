"""Holds a seat of "solver" until its input ends. Usage: solver.py VENDOR.pub"""

import pathlib
import sys

import seatwarden


def on_event(event: seatwarden.SeatEvent) -> None:
    print(f"{'Note' if event.is_held else 'Save your work'}: {event.message}", flush=True)


def solve(vendor_key: str) -> None:
    with seatwarden.Client(vendor_key, on_event=on_event) as client:
        with client.checkout("solver", version="1.0") as seat:
            print(f"Solving for {seat.feature.licensee or 'you'}.", flush=True)
            sys.stdin.read()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        # A real application embeds this text.
        solve(pathlib.Path(sys.argv[1]).read_text())
    except seatwarden.LicensingError as error:
        sys.exit(str(error))
