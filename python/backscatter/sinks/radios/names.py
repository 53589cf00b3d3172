# SPDX-License-Identifier: GPL-3.0-or-later
"""What the name of an output says, before anything is opened."""

import os
import re

from ...errors import InputError, unknown
from ...sources.radios.radio_source import is_radio, radio_meant
from ...sources.radios.soapy import driver_in

RADIO_SCHEMES = ("uhd", "soapy")
SCHEMES = (*RADIO_SCHEMES, "zmq")
RECORDING = "recording"
CANNOT_SEND = "only receives, and cannot send; that takes a USRP, a HackRF, a PlutoSDR or the like"
_RECEIVERS = {
    **dict.fromkeys(("rtlsdr", "rtl_tcp"), "an RTL-SDR"),
    **dict.fromkeys(("airspy", "airspyhf"), "an Airspy"),
    "sdrplay": "an SDRplay",
}


def kind_of(device: str) -> str:
    """One of SCHEMES, or RECORDING."""
    scheme, colon, arguments = device.partition(":")
    meant = device if is_radio(device) else radio_meant(device) or ""
    if receiver := _RECEIVERS.get(driver_in(meant) or meant.partition(":")[0]):
        raise InputError(f"{receiver} {CANNOT_SEND}")
    if scheme in SCHEMES:
        return scheme
    if meant:
        raise InputError(f"that radio is named {meant}; for a recording, write ./{device}")
    if colon and re.fullmatch(r"\w{2,}", scheme):  # one letter is a drive
        raise unknown("kind of radio", scheme, SCHEMES)
    if device == "-" or os.path.basename(device) in ("", ".", ".."):
        raise InputError("the output must be a radio, zmq:ADDRESS or the name of a recording")
    return RECORDING


def may_be_one_radio(first: str, second: str) -> bool:
    """True unless an argument that both have, such as the serial number, tells them apart."""
    (scheme, ours), (other_scheme, theirs) = _parts(first), _parts(second)
    is_told_apart = any(ours[key] != theirs[key] for key in ours.keys() & theirs.keys())
    return scheme == other_scheme and scheme in RADIO_SCHEMES and not is_told_apart


def _parts(device: str) -> tuple[str, dict[str, str]]:
    scheme, _, arguments = device.lower().partition(":")
    return scheme, dict(re.findall(r"(\w+)\s*=\s*([^,\s]*)", arguments))
