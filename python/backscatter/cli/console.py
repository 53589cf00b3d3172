# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables on stdout. Messages go to stderr, around a progress bar if there is one."""

import shutil
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from ..errors import printable
from ..framing.packet import Packet
from ..sinks.text import TEXT_FORMATS, GatheredText, Layout, PacketWriter

_lock = threading.RLock()
_bar_width = 0


def say(message: str) -> None:
    with without_bar(), suppress(OSError):  # as in `2>&1 | head`
        print(printable(message), file=sys.stderr, flush=True)


class ConsoleReport:
    """A run's remarks and progress, on stderr."""

    def say(self, line: str) -> None:
        say(line)

    def warn(self, line: str) -> None:
        say(f"warning: {line}")

    def progress(self, share: float, elapsed: float) -> None:
        if sys.stderr.isatty():
            show_bar(share, elapsed)

    def end_progress(self) -> None:
        clear_bar()


def print_packets(format: str) -> PacketWriter:
    write = TEXT_FORMATS[format](sys.stdout)

    def write_past_bar(packet: Packet) -> None:
        with without_bar():
            write(packet)

    return write_past_bar if sys.stdout.isatty() else write


def print_bursts(format: str, layout: Layout) -> tuple[PacketWriter, Callable[[], None]]:
    """A writer of packets, and the function that prints all that it has had."""
    text = GatheredText(sys.stdout)

    def send_past_bar() -> None:
        with without_bar():
            text.send()

    return TEXT_FORMATS[format](text, layout), send_past_bar if sys.stdout.isatty() else text.send


def print_table(
    headings: Iterable[str], rows: Iterable[Iterable[str]], numbers: Iterable[int] = ()
) -> None:
    """To stdout. The columns in `numbers` are aligned to the right."""
    # Imported here, to keep it out of the start-up of every other command.
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for heading in headings:
        table.add_column(Text(printable(heading)))
    for column in numbers:
        table.columns[column].justify = "right"
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console()
    if not console.is_terminal:
        console.width = 200  # a row stays one line for grep
    console.print(table)


# rich's progress display would take over stdout, and wrap the packets to the terminal's width.
def show_bar(share: float, elapsed: float) -> None:
    left = timedelta(seconds=round(elapsed * (1 - share) / share)) if share > 0 else "?"
    text = f" {share:4.0%}, {left} left"
    cells = max(0, min(40, shutil.get_terminal_size().columns - len(text) - 3))
    filled = round(cells * min(share, 1))
    _draw(f"[{'#' * filled}{'.' * (cells - filled)}]{text}")


def clear_bar() -> None:
    _draw("")


@contextmanager
def without_bar() -> Iterator[None]:
    with _lock:
        clear_bar()
        yield


def _draw(line: str) -> None:
    global _bar_width
    with _lock, suppress(OSError):
        if line or _bar_width:
            print(f"\r{line.ljust(_bar_width)}\r", end="", file=sys.stderr, flush=True)
        _bar_width = len(line)
