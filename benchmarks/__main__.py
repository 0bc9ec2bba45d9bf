"""`python run.py benchmarks [NAME...]`: those that are named, or all, each in its own process."""

import os
import subprocess
import sys

from gui.display import has_screen

NAMES = (
    "capacity_curve",
    "cournot",
    "bidding",
    "mixed",
    "shocks",
    "auctions",
    "hours",
    "year",
    "studies",
    "desk",
    "large",
    "tenfold",
    "files",
)
WITH_WINDOW = ("start", "first_curve", "window", "soak")


def passes(name: str) -> bool:
    print(f"\n## {name}\n", flush=True)
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    if name in WITH_WINDOW and not has_screen():
        print("There is no screen, so Qt draws in memory.", flush=True)
        settings["QT_QPA_PLATFORM"] = "offscreen"
    program = f"from benchmarks.{name} import main; main()"
    return subprocess.call([sys.executable, "-c", program], env=settings) == 0


known = (*NAMES, *WITH_WINDOW)
if not set(sys.argv[1:]) <= set(known):
    sys.exit(f"The benchmarks are: {', '.join(known)}.")
if failed := [name for name in sys.argv[1:] or known if not passes(name)]:
    sys.exit(f"Did not finish: {', '.join(failed)}.")
