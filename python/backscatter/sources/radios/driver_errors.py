# SPDX-License-Identifier: GPL-3.0-or-later
"""What a radio's driver throws or logs, as one line for the user."""

from collections.abc import Iterator
from contextlib import contextmanager

from ... import _native
from ...errors import InputError


@contextmanager
def driver_errors() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ImportError as error:
        raise InputError(f"this GNU Radio was built without its driver ({error})") from None
    except (RuntimeError, ValueError, LookupError) as error:  # as pybind11 passes C++ errors on
        raise InputError(" ".join(str(error).split())) from None


def last_complaint(complaints: _native.complaints | None) -> tuple[str, bool]:
    """The last that a radio's block logged, and whether it ended over it."""
    text, was_fatal = complaints.last() if complaints else (b"", False)
    return " ".join(text.decode(errors="replace").split()), was_fatal
