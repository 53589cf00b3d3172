# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated world between a tag's switch and a receiver's samples."""

from .scene import scene
from .settings import SceneSettings

__all__ = ["SceneSettings", "scene"]
