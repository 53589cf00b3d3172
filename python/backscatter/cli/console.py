# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything that is not a packet goes to stderr."""

import sys
from contextlib import suppress

from ..errors import printable


def say(message: str) -> None:
    with suppress(OSError):  # as in `2>&1 | head`
        print(printable(message), file=sys.stderr, flush=True)


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
