# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways of modulating. Each link has a folder, and one entry here."""

from . import ble, fm, gen2, ook, subcarrier, ucode, umo
from .registry import Links

LINKS = Links(ook.LINK, fm.LINK, umo.LINK, ucode.LINK, ble.LINK, gen2.LINK, subcarrier.LINK)
