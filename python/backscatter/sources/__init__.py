# SPDX-License-Identifier: GPL-3.0-or-later
"""Where samples come from: recordings, pipes and radios, behind one kind of block."""

from .files import Recording, open_recording
from .radios import is_radio, radio_source
from .recording_source import recording_source
from .source import Source

__all__ = ["Recording", "Source", "is_radio", "open_recording", "radio_source", "recording_source"]
