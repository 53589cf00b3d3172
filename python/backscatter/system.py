# SPDX-License-Identifier: GPL-3.0-or-later
"""What differs between operating systems, and between their package managers."""

import os
import select
import shlex
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
# By Debian's name, where conda-forge's is not just that without `python3-`.
_CONDA_PACKAGES = {
    "gnuradio": "gnuradio-grc",
    "python3-paho": "paho-mqtt",
    "python3-pyqt5": "pyqt=5",
    "python3-soundfile": "pysoundfile",
    "python3-yaml": "pyyaml",
    "uhd-host": "uhd",
}


def install_command(*packages: str) -> str:
    """For these Debian packages, or for their likes where GNU Radio comes from conda."""
    if not Path(sys.base_prefix, "conda-meta").is_dir():
        return f"apt install {' '.join(packages)}"
    names = (_CONDA_PACKAGES.get(name, name.removeprefix("python3-")) for name in packages)
    return f"conda install -p {shlex.quote(sys.base_prefix)} -c conda-forge {' '.join(names)}"


def open_for_reading(path: Path | str) -> int:
    return os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))


def becomes_readable(descriptor: int, seconds: float | None) -> bool:
    """Windows cannot wait for a pipe, so there the reading itself waits."""
    return sys.platform == "win32" or bool(select.select([descriptor], [], [], seconds)[0])


def takes_lock(file: IO[Any]) -> bool:
    """False if another process has it. Closing the file, or dying, gives it back."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(2**31 - 2)  # a lock stops readers too, so it is on a byte far beyond the end
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            file.seek(0, os.SEEK_END)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # some network file systems have no locks
    return True


def own_groups() -> set[str]:
    if sys.platform == "win32":
        return set()
    import grp

    names = set()
    for number in (os.getegid(), *os.getgroups()):
        with suppress(KeyError):
            names.add(grp.getgrgid(number).gr_name.lower())
    return names


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
