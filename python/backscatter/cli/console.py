# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything that is not a packet goes to stderr, around a progress bar if there is one."""

import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from ..errors import printable

_lock = threading.RLock()
_bar_width = 0


def say(message: str) -> None:
    with without_bar(), suppress(OSError):  # as in `2>&1 | head`
        print(printable(message), file=sys.stderr, flush=True)


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


# rich's progress display would take over stdout, and wrap the packets to the terminal's width.
def show_bar(share: float, elapsed: float) -> None:
    left = timedelta(seconds=round(elapsed * (1 - share) / share)) if share > 0 else "?"
    text = f" {share:4.0%}, {left} left"
    cells = max(0, min(40, shutil.get_terminal_size().columns - len(text) - 3))
    filled = round(cells * min(share, 1))
    _draw(f"[{'#' * filled}{'.' * (cells - filled)}]{text}")


@contextmanager
def without_bar() -> Iterator[None]:
    with _lock:
        _draw("")
        yield


def _draw(line: str) -> None:
    global _bar_width
    with _lock, suppress(OSError):
        if line or _bar_width:
            print(f"\r{line.ljust(_bar_width)}\r", end="", file=sys.stderr, flush=True)
        _bar_width = len(line)
