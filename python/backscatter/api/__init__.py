# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands as Python functions (docs/python.md)."""

from .analysing import analyse
from .decoding import decode
from .evaluating import evaluate
from .measuring import simulate, sweep
from .senders import count_senders

__all__ = ["analyse", "count_senders", "decode", "evaluate", "simulate", "sweep"]
