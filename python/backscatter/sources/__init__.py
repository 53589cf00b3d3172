# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples come from."""

from .recording import Recording, open_recording
from .recording_source import recording_source

__all__ = ["Recording", "open_recording", "recording_source"]
