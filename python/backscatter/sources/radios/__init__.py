# SPDX-License-Identifier: GPL-3.0-or-later
"""Live radios (docs/inputs.md). A driver is imported only when it is used."""

from .radio_source import is_radio, radio_source

__all__ = ["is_radio", "radio_source"]
