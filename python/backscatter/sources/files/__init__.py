# SPDX-License-Identifier: GPL-3.0-or-later
"""Working out what a file holds (docs/inputs.md)."""

from .opening import open_recording
from .recording import Recording

__all__ = ["Recording", "open_recording"]
