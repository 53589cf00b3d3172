# SPDX-License-Identifier: GPL-3.0-or-later
"""Starting Qt, which would abort the process if there were no display."""

import atexit
import os
import sys
from functools import cache
from typing import Any

from ..errors import InputError, printable
from ..system import install_command

NO_DISPLAY_STATUS = 2
CURE = "run it without --gui, or on a desktop; over SSH, log in with `ssh -X`"


@cache
def application() -> Any:
    """The QApplication, which is made if there is none."""
    if sys.platform == "linux" and not any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    ):
        raise InputError(f"the monitor needs a display, and DISPLAY is not set; {CURE}")
    try:
        # PyQt5 comes first, or pyqtgraph might load a Qt other than GNU Radio's.
        from PyQt5 import QtCore, QtWidgets  # noqa: I001
        import pyqtgraph  # noqa: F401
    except ImportError as error:
        cure = install_command("python3-pyqt5", "python3-pyqtgraph")
        raise InputError(f"the monitor cannot be loaded ({error}); {cure}") from None
    atexit.register(_delete_windows)
    if running := QtWidgets.QApplication.instance():
        return running

    complaints: list[str] = []

    def on_message(kind: Any, _context: Any, text: str) -> None:
        complaints.append(text.partition("\n")[0].strip())
        if kind == QtCore.QtMsgType.QtFatalMsg:  # Qt aborts if this returns
            message = f"the monitor cannot open a display ({complaints[0]}); {CURE}"
            print(f"gr_backscatter: error: {printable(message)}", file=sys.stderr, flush=True)
            os._exit(NO_DISPLAY_STATUS)

    usual = QtCore.qInstallMessageHandler(on_message)
    started = QtWidgets.QApplication(["gr_backscatter"])
    QtCore.qInstallMessageHandler(usual)
    return started


def _delete_windows() -> None:
    """PyQt would do so next, while it walks a table that this changes, and sometimes crash."""
    from PyQt5 import QtWidgets, sip

    for window in QtWidgets.QApplication.topLevelWidgets():
        if not sip.isdeleted(window) and sip.ispyowned(window):
            sip.delete(window)
