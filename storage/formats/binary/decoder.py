"""A program that writes the arrays of a binary file to standard output, as .npz without pickles.

It runs in a process of its own, since damaged files can crash or hang the compiled libraries that
read them. So it imports nothing of Tieline's. Its arguments are the kind of file, its path, and the
most values that it may hold.
"""

import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

REFUSED = 3
MOST_MEMORY = 8 * 2**30
# Joins a dataset's name to that of its attribute.
OF = "@"

Found = Iterator[tuple[str, Any]]


class RefusalError(Exception):
    """The file is not read, for a reason that the user is told."""


def _plain(values: Any) -> np.ndarray | None:
    """As numbers or as text. None for anything else."""
    array = np.asarray(values)
    if array.dtype.kind in "biufU":
        return array
    items = array.ravel().tolist() if array.dtype.kind in "OS" else [None]
    if not all(isinstance(item, str | bytes) for item in items):
        return None
    # Every entry takes the room of the longest, and outlines can be very long.
    words = [
        (x.decode("utf-8", "replace") if isinstance(x, bytes) else str(x))[:300] for x in items
    ]
    return np.array(words, str).reshape(array.shape)


def _datasets(path: str, most: int) -> Found:
    """Only what lies in the file itself: HDF5 can point to other files, and load filters."""
    os.environ["HDF5_PLUGIN_PRELOAD"] = "::"
    import h5py

    def within(group: Any, prefix: str) -> Found:
        nonlocal most
        for name in group:
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            if isinstance(item := group[name], h5py.Group):
                yield from within(item, f"{name}.") if not prefix else ()
            elif not (item.external or item.is_virtual):
                if (most := most - (item.size or 0)) < 0:
                    raise RefusalError("it holds too many values.")
                yield prefix + name, item[()] if item.shape is not None else None
                for key in {"units", "dtype", "MATLAB_class", "MATLAB_empty"} & {*item.attrs}:
                    yield f"{prefix}{name}{OF}{key}", item.attrs[key]

    with h5py.File(path, "r", locking=False) as file:
        yield from ((OF + key, file.attrs[key]) for key in file.attrs if key.startswith("network"))
        yield from within(file, "")


def _variables(path: str, most: int) -> Found:
    """MATLAB's variables, and the fields of its structs as NAME.FIELD."""
    with open(path, "rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    if is_hdf5:
        found = dict(_datasets(path, most))
        for name in (name for name in found if OF not in name):
            is_text = found.get(f"{name}{OF}MATLAB_class") == b"char"
            values = np.zeros((0, 0)) if f"{name}{OF}MATLAB_empty" in found else found[name]
            yield name, None if is_text else np.transpose(values)
        return
    from scipy.io import loadmat

    for name, value in loadmat(path).items():
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            yield from ((f"{name}.{key}", _cells(value[key].item())) for key in value.dtype.names)
        elif not name.startswith("__"):
            yield name, _cells(value)


def _cells(value: Any) -> Any:
    """A cell array of names as an array of text."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        items = value.ravel()
        if all(isinstance(x, np.ndarray) and (x.dtype.kind == "U" or not x.size) for x in items):
            return np.array([x.flat[0] if x.size else "" for x in items], str).reshape(value.shape)
    return value.toarray() if hasattr(value, "toarray") and np.prod(value.shape) < 1e6 else value


def main(kind: str, path: str, most: str) -> int:
    """The exit status. What is neither numbers nor text is written as an empty array of bytes."""
    warnings.simplefilter("ignore")
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
    try:
        read = _variables if kind == "mat" else _datasets
        found = {name: _plain(values) for name, values in read(path, int(most))}
        arrays = [np.zeros(0, "S1") if own is None else own for own in found.values()]
        if sum(array.size for array in arrays) > int(most):
            raise RefusalError("it holds too many values.")
    except RefusalError as error:
        sys.stderr.write(str(error))
        return REFUSED
    np.savez(packed := io.BytesIO(), np.array(list(found), str), *arrays)
    sys.stdout.buffer.write(packed.getbuffer())
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
