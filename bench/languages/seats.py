"""As seats.c."""

import os
import sys
import time

start = time.perf_counter()
import seatwarden  # noqa: E402

with seatwarden.Client(os.environ["VENDOR_KEY"]) as client:
    seat = client.checkout("solver")
    print(1000 * (time.perf_counter() - start))
    cycles = int(sys.argv[1])
    for cycle in range(-cycles, cycles):
        start = time.perf_counter() if cycle == 0 else start
        seat.close()
        seat = client.checkout("solver")
    print(1000 * (time.perf_counter() - start) / cycles)
