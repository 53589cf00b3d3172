# SPDX-License-Identifier: GPL-3.0-or-later
"""Scene settings for where each kind of carrier is usually met."""

from collections.abc import Mapping

from .envelope import WIDE_CARRIERS

# -35 dBm at the tag, which is the median that Wang 2017 found across a city.
FM_STATION = {"carrier_hz": 98e6, "carrier_dbm": 57, "carrier_distance": 10e3}
# -21 dBm, within the -30 to 0 dBm of Parks 2014.
TV_STATION = {"carrier_hz": 539e6, "carrier_dbm": 90, "carrier_distance": 15e3}
DAB_STATION = {"carrier_hz": 220e6, "carrier_dbm": 70, "carrier_distance": 15e3}
RFID_READER = {"carrier_hz": 915e6, "carrier_dbm": 30, "carrier_distance": 3}


def site_of(carrier: str) -> Mapping[str, object]:
    if carrier in WIDE_CARRIERS:
        return DAB_STATION if carrier == "dab" else TV_STATION
    return RFID_READER if carrier == "steady" else FM_STATION
