"""Tells whoever gives pip this repository's URL where the Python package comes from."""

raise SystemExit("In a clone of Seatwarden's repository, run 'scripts/package python', and install the wheel from artifacts/.")
