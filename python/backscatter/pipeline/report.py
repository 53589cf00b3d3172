# SPDX-License-Identifier: GPL-3.0-or-later
"""How a run speaks to whoever started it."""

from typing import Protocol


class Report(Protocol):
    def say(self, line: str) -> None: ...

    def warn(self, line: str) -> None: ...

    def progress(self, share: float, elapsed: float) -> None: ...

    def end_progress(self) -> None: ...


class WarningsOnly:
    """The base of a Report that shows neither remarks nor progress. It adds `warn`."""

    def say(self, line: str) -> None:
        pass

    def progress(self, share: float, elapsed: float) -> None:
        pass

    def end_progress(self) -> None:
        pass
