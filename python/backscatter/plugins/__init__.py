# SPDX-License-Identifier: GPL-3.0-or-later
"""Modulations and detectors of a user's own (docs/plugins.md)."""

from .bases import Detector, Modulation
from .link import plugin_tag
from .loading import load_plugin, loaded_files

__all__ = ["Detector", "Modulation", "load_plugin", "loaded_files", "plugin_tag"]
