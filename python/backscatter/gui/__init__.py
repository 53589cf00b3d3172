# SPDX-License-Identifier: GPL-3.0-or-later
"""The live monitor. Qt is loaded only when one is made."""

from .block import monitor

__all__ = ["monitor"]
