# SPDX-License-Identifier: GPL-3.0-or-later
"""An opened output, and what must be known to feed it."""

from collections.abc import Callable
from dataclasses import dataclass

from ...sources.radios.tuning import Radio

USUAL_PADDING_SECONDS = 0.05


@dataclass(frozen=True)
class Outlet:
    radio: Radio
    padding: int = 0  # samples that its queues can hold, and would drop at the end
    slack_seconds: float = 0  # samples may be so late without an underrun; 0 counts none
    failure: Callable[[], str] = lambda: ""
