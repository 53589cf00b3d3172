# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy files."""

import io
import tokenize
import warnings
from pathlib import Path

from numpy.lib import format as npy_format

from ...errors import InputError
from .container import Container, Description
from .formats import SampleFormat

MAGIC = b"\x93NUMPY"
MAX_HEADER_BYTES = 4096
_NUMBERS = {"c": "f", "f": "f", "i": "s", "u": "u"}
_BITS = {"f": (32, 64), "s": (8, 16, 32), "u": (8, 16, 32)}


def open_npy(path: Path) -> Container:
    """One dimension is one channel. Two real columns are I and Q; two complex ones, channels."""
    with path.open("rb") as file:
        header = io.BytesIO(file.read(MAX_HEADER_BYTES))
    try:
        with warnings.catch_warnings(action="ignore"):
            is_first_version = npy_format.read_magic(header)[0] == 1
            read = (
                npy_format.read_array_header_1_0
                if is_first_version
                else npy_format.read_array_header_2_0
            )
            shape, is_fortran, dtype = read(header)
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError, tokenize.TokenError):
        raise InputError("this is not a NumPy .npy file, or its header is damaged") from None

    is_complex = dtype.kind == "c"
    number, bits = _NUMBERS.get(dtype.kind, ""), dtype.itemsize * (4 if is_complex else 8)
    if bits not in _BITS.get(number, ()):
        raise InputError(
            f"an array of {dtype.name} is not supported; save it as complex64 or float32"
        )
    sizes = [size for size in (shape[::-1] if is_fortran else shape) if size != 1]
    if sizes[1:] not in ([], [2]):
        raise InputError(
            f"an array of shape {shape} is not supported; save it in one column, or in two "
            "with numpy.column_stack"
        )
    has_two_columns = len(sizes) == 2
    format = SampleFormat(number, bits, is_complex or has_two_columns, dtype.str[0] == ">")
    channels = 2 if is_complex and has_two_columns else 1
    return Container(
        path, Description("the NumPy header", format), header.tell(), channels=channels
    )
