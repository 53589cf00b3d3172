# SPDX-License-Identifier: GPL-3.0-or-later
"""Kinds of radio, by their published figures. docs/ranges.md gives the sources."""

import math
from dataclasses import dataclass, replace

from ..links.capabilities import FixedReceiver

# A carrier that leaves room for echoes and other stations.
CARRIER_DBFS = -12
DIPOLE_DBI = 2.15
FM_THRESHOLD_DB_HZ = 62.5
DIODE_MV_PER_UW, DIODE_SMALL_SIGNAL_UW = 40, 10  # an HSMS-285x


def synthesiser_dbc(hertz: float) -> float:
    """A USRP B200's 1° RMS at 3.5 GHz, taken as a random walk from 100 Hz up; at 1 kHz."""
    variance = (math.radians(1) * hertz / 3.5e9) ** 2
    return 10 * math.log10(variance * 100 / 2 / 1e3**2)


def diode_mv(dbm: float) -> float:
    """It follows the power of a small signal, and the amplitude of a large one."""
    microwatts = 10 ** (dbm / 10 + 3)
    return DIODE_MV_PER_UW * microwatts / math.sqrt(1 + microwatts / DIODE_SMALL_SIGNAL_UW)


@dataclass(frozen=True)
class Radio:
    meaning: str
    noise_figure_db: float
    # What a strong carrier leaves beside it, through the converter's range or the filters.
    floor_dbc: float | None
    band_hz: tuple[float, float]
    phase_noise_dbc: float | None = None  # at 1 kHz; None is synthesiser_dbc()
    fixed: FixedReceiver | None = None  # None for an SDR
    antenna_dbi: float | None = None  # of one that comes with its antenna
    threshold_db_hz: float = -math.inf  # the least C/N0 that its data sheet promises to receive
    dead_band_mv: float = 0  # of the comparator behind a diode, which has no oscillator


IDEAL = "ideal"
# -106 dBm is its threshold, 10 dB in 180 kHz. It bears 70 dB more at 400 kHz.
_FM_CHIP = Radio(
    "an FM radio chip on a dipole",
    5.5,
    -(70 + FM_THRESHOLD_DB_HZ),
    (64e6, 108e6),
    fixed=FixedReceiver.FM_RADIO,
    threshold_db_hz=FM_THRESHOLD_DB_HZ,
)
RADIOS = {
    # Full scale is 78 dB over the noise in 500 Hz. The tuner has -98 dBc/Hz at 10 kHz.
    "rtl-sdr": Radio("an RTL-SDR", 7.9, -(78 + 27) - CARRIER_DBFS, (24e6, 1766e6), -78),
    # A B200: full scale is 91 dB over the noise in 400 kHz.
    "usrp": Radio("a USRP", 8, -(91 + 56) - CARRIER_DBFS, (70e6, 6e9)),
    "fm-chip": _FM_CHIP,
    # The earphone's lead is assumed to be 19 dB worse than a dipole.
    "phone": replace(_FM_CHIP, meaning="a phone's FM radio", antenna_dbi=DIPOLE_DBI - 19),
    # -94 dBm is an Eb/N0 of 11 dB. It rejects other channels 55 dB better than its own.
    "ble-chip": Radio(
        "a Bluetooth chip", 9, -(55 + 60), (2400e6, 2484e6), fixed=FixedReceiver.BLUETOOTH
    ),
    # Liu 2013's comparator. The diode's noise is far inside its dead band.
    "tag": Radio(
        "another tag",
        6,
        None,
        (1e6, 1.5e9),
        fixed=FixedReceiver.ENVELOPE_DETECTOR,
        dead_band_mv=2.4,
    ),
}
