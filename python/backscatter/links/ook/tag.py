# SPDX-License-Identifier: GPL-3.0-or-later
"""The tag: payloads to a switch waveform."""

from ..frame_tag import ChipTag
from .settings import OokSettings


class ook_tag(ChipTag):
    """Line-coded frames as a switch waveform from 0 to 1. See __init__ for the arguments.

    The levels of PAM are evenly spaced between those.
    """

    settings_kind = OokSettings
