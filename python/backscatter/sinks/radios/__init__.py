# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmitting (docs/transmitting.md). A driver is imported only when it is used."""

from .radio_sink import radio_sink

__all__ = ["radio_sink"]
