# SPDX-License-Identifier: GPL-3.0-or-later
"""Where packets and samples go."""

from .blocks import packet_callback, packet_printer

__all__ = ["packet_callback", "packet_printer"]
