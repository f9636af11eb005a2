"""Refuses to make a package without the C library, which pip would otherwise install from a git URL and could not import."""

import glob
import sys

from setuptools import setup

if not glob.glob("src/seatwarden/libseatwarden.*"):
    sys.exit(
        "Seatwarden's Python package has the C library inside, so it cannot be installed straight from its source.\n"
        "In a clone of the repository, run 'scripts/package python', and install the wheel from artifacts/."
    )

setup()
