# SPDX-License-Identifier: GPL-3.0-or-later
"""A program that saves each numeric variable of a MATLAB file as FOLDER/N.npy.

It prints JSON: their `names`, an `error` or a `missing` module. It imports nothing of this package.
"""

import errno
import json
import math
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

MAX_NUMBERS = 1 << 28
MAX_VARIABLES, MAX_DEPTH = 1000, 4
SLAB_NUMBERS = 1 << 22
HDF5_MAGIC, MATLAB_HEADER_BYTES = b"\x89HDF\r\n\x1a\n", 512

Found = Iterator[tuple[str, Any]]


class Refusal(Exception):
    pass


def _check_size(numbers: int) -> None:
    if numbers > MAX_NUMBERS:
        raise Refusal("it holds more than the limit of 268 million numbers; save it as binary")


def _in_hdf5(path: str) -> Found:
    import h5py

    def walk(group: Any, names: list[str]) -> Found:
        for name in group:
            # Links and external storage could name any other file.
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            if isinstance(item, h5py.Group) and len(names) < 2 * MAX_DEPTH:
                yield from walk(item, [*names, name])
            elif isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual):
                is_text = item.attrs.get("MATLAB_class") in (b"char", "char")
                if item.shape is not None and not is_text and "MATLAB_empty" not in item.attrs:
                    # Octave keeps each variable in a group, as its `value`.
                    yield ".".join(part for part in [*names, name] if part != "value") or name, item

    with h5py.File(path, "r") as file:
        yield from walk(file, [])


def _in_classic(path: str) -> Found:
    from scipy import io

    def walk(name: str, value: Any, depth: int) -> Found:
        if not isinstance(value, np.ndarray):
            return
        if value.dtype.names and value.size == 1 and depth < MAX_DEPTH:
            for field in value.dtype.names:
                yield from walk(f"{name}.{field}", value[field].item(), depth + 1)
        elif value.dtype.kind == "O" and value.size == 1 and depth < MAX_DEPTH:
            yield from walk(name, value.item(), depth + 1)
        else:
            yield name, value

    _check_size(sum(math.prod(shape) for _, shape, _ in io.whosmat(path, appendmat=False)))

    def variables(as_classes: bool) -> Found:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loaded = io.loadmat(path, appendmat=False, mat_dtype=as_classes)
        for name, value in loaded.items():
            if not name.startswith("__"):
                yield from walk(name, value, 0)

    # Doubles that are whole numbers are stored as integers. SciPy can give each variable its own
    # class, but then drops imaginary parts.
    stored = dict(variables(as_classes=False))
    if whole := {name for name, value in stored.items() if value.dtype.kind in "iu"}:
        stored |= {name: value for name, value in variables(as_classes=True) if name in whole}
    yield from stored.items()


def _save(array: Any, path: str) -> None:
    """In slabs, so that a variable in HDF5 is never in memory whole."""
    is_pair = array.dtype.names == ("real", "imag")
    dtype = np.result_type(array.dtype["real"], np.complex64) if is_pair else array.dtype
    shape = array.shape or (1,)
    out = np.lib.format.open_memmap(path, "w+", np.dtype(dtype.str), shape)
    axis = int(np.argmax(shape))
    step = max(1, SLAB_NUMBERS * shape[axis] // math.prod(shape))
    for start in range(0, shape[axis], step):
        where = (slice(None),) * axis + (slice(start, start + step),)
        slab = array[where if array.shape else ()]
        out[where] = slab["real"] + 1j * slab["imag"] if is_pair else slab
    out.flush()


def convert(path: str, folder: str) -> list[str]:
    with open(path, "rb") as file:
        head = file.read(MATLAB_HEADER_BYTES + len(HDF5_MAGIC))
    is_hdf5 = HDF5_MAGIC in (head[: len(HDF5_MAGIC)], head[MATLAB_HEADER_BYTES:])
    names: list[str] = []
    total = 0
    for name, array in _in_hdf5(path) if is_hdf5 else _in_classic(path):
        is_numeric = array.dtype.kind in "biufc" or array.dtype.names == ("real", "imag")
        if is_numeric and math.prod(array.shape) and len(names) < MAX_VARIABLES:
            _check_size(total := total + math.prod(array.shape))
            _save(array, f"{folder}/{len(names)}.npy")
            names.append(name)
    return names


def main() -> dict[str, object]:
    try:
        return {"names": convert(*sys.argv[1:])}
    except Refusal as refusal:
        return {"error": str(refusal)}
    except ImportError as error:
        return {"missing": (error.name or "h5py").partition(".")[0]}
    except Exception as error:  # the readers raise all sorts
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            return {"error": "there is no room to unpack it; set TMPDIR to a larger disk"}
        reason = " ".join(str(error).split())[:100]
        return {"error": f"this is not a MATLAB file, or it is damaged ({reason})"}


if __name__ == "__main__":
    print(json.dumps(main()))
