"""Reads a binary file's arrays through the decoder, which runs in a process of its own."""

import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from core.errors import InputError
from storage.formats.binary import decoder
from storage.formats.text import LARGEST_FILE, MOST_CELLS

# Seconds for any file, and more for each MB.
LEAST_TIME, TIME_PER_MB = 15.0, 2.0
_KINDS = {
    "mat": ((b"MATLAB",), "a MATLAB file of version 5 or later"),
    "netcdf": ((b"\x89HDF",), "a netCDF-4 file"),
}


def read_arrays(path: Path, kind: str) -> dict[str, np.ndarray]:
    """By name, the numbers and texts in a "mat" or a "netcdf" file."""
    marks, what = _KINDS[kind]
    if (size := path.stat().st_size) > LARGEST_FILE:
        raise InputError(f"the file is larger than {LARGEST_FILE // 2**20} MB.")
    with path.open("rb") as file:
        if not file.read(8).startswith(marks):
            raise InputError(f"this is not {what}." if size else "the file is empty.")
    # -P keeps the folders round the decoder and round the user's file from hiding a library.
    command = [sys.executable, "-P", decoder.__file__, kind, str(path.absolute()), str(MOST_CELLS)]
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=LEAST_TIME + TIME_PER_MB * size / 2**20,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": _libraries()},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"it starts as {what}, but is damaged: reading it never ends.") from None
    if done.returncode:
        cause = done.stderr.decode("utf-8", "replace").strip().rpartition("\n")[2][:200]
        if done.returncode == decoder.REFUSED:
            raise InputError(cause)
        detail = f" ({cause.partition(': ')[2] or cause})" * bool(cause)
        raise InputError(f"it starts as {what}, but is damaged or cut off{detail}.")
    with np.load(io.BytesIO(done.stdout), allow_pickle=False) as packed:
        return {name: packed[f"arr_{at}"] for at, name in enumerate(packed["arr_0"].tolist(), 1)}


def _libraries() -> str:
    """Where NumPy was found, since a bundle's packages lie outside Python's own folders."""
    return str(Path(np.__file__).parents[1])
