# SPDX-License-Identifier: GPL-3.0-or-later
"""What an RTL-SDR can do, whether it is behind SoapySDR or rtl_tcp."""

import ctypes
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ...errors import InputError
from ...values import format_number
from .gains import Span
from .tuning import Request, check_reach

RATES = ((225_001, 300_000), (900_001, 3_200_000))
RELIABLE_RATE = 2.4e6
GAIN_DB = (0.0, 49.6)
MAX_FREQUENCY_HZ = 2.2e9  # of the best tuner, the E4000
# By librtlsdr's number: the tuner's name, and where it tunes.
TUNERS: dict[int, tuple[str, list[Span]]] = {
    1: ("E4000", [(52e6, MAX_FREQUENCY_HZ)]),
    2: ("FC0012", [(22e6, 1100e6)]),
    3: ("FC0013", [(22e6, 1100e6)]),
    4: ("FC2580", [(146e6, 308e6), (438e6, 924e6)]),
    5: ("R820T", [(24e6, 1766e6)]),
    6: ("R828D", [(24e6, 1766e6)]),
}
BLOG_V4_TUNER, BLOG_V4_LOWEST_HZ = 6, 100e3  # it has an upconverter of its own
# The converter's clock. Above half of it, a signal is heard as its alias.
DIRECT_SAMPLING_HZ = 28.8e6
BRANCHES = {"off": 0, "i": 1, "q": 2}  # as librtlsdr numbers the converter's inputs
DIRECT_SAMPLING_DOUBT = (
    "direct sampling hears only on a dongle that is wired for it, as an RTL-SDR Blog V3 is on "
    "its Q input; any other needs an upconverter"
)
OLD_LIBRARY = (
    "this is an RTL-SDR Blog V4, which hears nothing with so old a librtlsdr; "
    "install librtlsdr 2.0.1 or later"
)


def check_rtl_sdr(request: Request) -> list[str]:
    """Refuse what no RTL-SDR can do, and return warnings of what it does badly."""
    if request.channels != [0]:
        raise InputError("an RTL-SDR has only channel 0")
    if request.frequency is not None and request.frequency > MAX_FREQUENCY_HZ:
        raise InputError(
            f"an RTL-SDR cannot tune to {format_number(request.frequency, 'Hz')}; "
            "that takes a USRP, a HackRF or a PlutoSDR"
        )
    if not any(low <= request.sample_rate <= high for low, high in RATES):
        raise InputError(
            f"an RTL-SDR cannot sample at a rate of {format_number(request.sample_rate, 'S/s')}; "
            "it takes over 225k up to 300k, or over 900k up to 3.2M"
        )
    return ["an RTL-SDR drops samples above 2.4 MS/s"] * (request.sample_rate > RELIABLE_RATE)


def branch_for(
    request: Request, frequency: float, reach: Sequence[Span], tuner: str = "its tuner"
) -> str:
    """The key in BRANCHES with which a dongle hears `frequency`, if any."""
    branch = request.direct_sampling
    if branch == "auto":
        lowest = min((low for low, _ in reach), default=0)
        branch = "q" if frequency < min(lowest, DIRECT_SAMPLING_HZ) else "off"
    if branch == "off":
        check_reach(frequency, reach, tuner)
    else:
        check_reach(frequency, [(0, DIRECT_SAMPLING_HZ)], "direct sampling")
    return branch


def as_blog_v4(reach: Sequence[Span]) -> list[Span]:
    return [(BLOG_V4_LOWEST_HZ, high) for _, high in reach]


def is_blog_v4(serial: str | None) -> bool:
    """Of the dongle that a driver in this process has opened: the one so named, or the first."""
    maker, product, its_serial = (ctypes.create_string_buffer(256) for _ in range(3))
    if library := _loaded_library():
        for index in range(library.rtlsdr_get_device_count()):
            is_read = not library.rtlsdr_get_device_usb_strings(index, maker, product, its_serial)
            if is_read and serial in (None, its_serial.value.decode(errors="replace")):
                return maker.value == b"RTLSDRBlog" and product.value.startswith(b"Blog V4")
    return False


def library_knows_blog_v4() -> bool:
    """librtlsdr tells no version, but every one that drives the V4 announces it."""
    library, found = _loaded_library(), (ctypes.c_char_p * 4)()  # a Dl_info, with the path first
    with suppress(OSError, AttributeError):
        if library and ctypes.CDLL(None).dladdr(library.rtlsdr_get_device_usb_strings, found):
            return b"Blog V4 Detected" in Path(os.fsdecode(found[0] or b"")).read_bytes()
    return True


def _loaded_library() -> ctypes.CDLL | None:
    for name in (f"librtlsdr.{end}" for end in ("so.2", "so.0", "2.dylib", "0.dylib")):
        with suppress(OSError, AttributeError):
            return ctypes.CDLL(name, os.RTLD_NOLOAD)
    return None
