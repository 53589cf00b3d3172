# SPDX-License-Identifier: GPL-3.0-or-later
"""From payloads to chips and back: bits, CRCs, frames, line codes and the packet record."""
