"""Runs one benchmark: `python -m benchmarks NAME`."""

import sys
from importlib import import_module

NAMES = (
    "capacity_curve",
    "cournot",
    "bidding",
    "desk",
    "shocks",
    "auctions",
    "hours",
    "studies",
    "window",
)

if len(sys.argv) != 2 or sys.argv[1] not in NAMES:
    sys.exit(f"Name one benchmark: {', '.join(NAMES)}.")
import_module(f"benchmarks.{sys.argv[1]}").main()
