# SPDX-License-Identifier: GPL-3.0-or-later
"""RTL-SDR and other SoapySDR radios, through gr-soapy."""

import ctypes
import ctypes.util
import re
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...values import format_number
from .tuning import Radio, Request, check_rtl_sdr

EIGHT_BIT_DRIVERS = ("rtlsdr", "hackrf")
BUSY_CURE = (
    "another program or the kernel's TV driver holds it; close the program, or run "
    "`sudo modprobe -r dvb_usb_rtl28xxu`"
)


def installed_modules() -> list[str]:
    """The names of the driver modules on disk. None is loaded, so no device is looked for."""
    name = ctypes.util.find_library("SoapySDR")
    if name is None:
        return []
    library, count = ctypes.CDLL(name), ctypes.c_size_t()
    library.SoapySDR_listModules.restype = ctypes.POINTER(ctypes.c_char_p)
    paths = library.SoapySDR_listModules(ctypes.byref(count))
    stems = (Path(paths[i].decode(errors="replace")).stem for i in range(count.value))
    return sorted({re.sub(r"^lib|support$", "", stem.lower()) for stem in stems})


def open_rtlsdr(serial: str, request: Request) -> Radio:
    return open_soapy(f"driver=rtlsdr,serial={serial}" if serial else "driver=rtlsdr", request)


def open_soapy(arguments: str, request: Request) -> Radio:
    from gnuradio import soapy

    named = re.search(r"driver\s*=\s*(\w+)", arguments)
    driver = named[1].lower() if named else ""
    warnings = check_rtl_sdr(request) if driver == "rtlsdr" else []
    request.tuning(request.sample_rate)
    if request.channels != list(range(len(request.channels))):
        raise InputError("gr-soapy can only use a radio's channels from 0 up")
    try:
        block = soapy.source(arguments, "fc32", len(request.channels), "", "", [""], [""])
    except RuntimeError as error:
        raise InputError(_why_not(driver, str(error))) from None

    radio = Radio(block, request.sample_rate, warnings=warnings)
    radio.bits = 8 if driver in EIGHT_BIT_DRIVERS else radio.bits
    for channel in request.channels:
        block.set_sample_rate(channel, request.sample_rate)
        radio.sample_rate = block.get_sample_rate(channel) or request.sample_rate
        if antenna := request.checked_antenna(block.list_antennas(channel)):
            block.set_antenna(channel, antenna)
    radio.offset_tuned = request.tuning(radio.sample_rate)[1]
    radio.tune, radio.set_gain = partial(_tune, block, radio.sample_rate), partial(_set_gain, block)
    radio.tune(request)
    radio.gain = radio.set_gain(request)
    return radio


def _tune(block: Any, sample_rate: float, request: Request) -> None:
    frequency = request.tuning(sample_rate)[0]
    for channel in request.channels:
        ranges = [(span.minimum(), span.maximum()) for span in block.get_frequency_range(channel)]
        if ranges and not any(low <= frequency <= high for low, high in ranges):
            spans = (f"{format_number(low)} to {format_number(high, 'Hz')}" for low, high in ranges)
            raise InputError(
                f"it cannot tune to {format_number(frequency, 'Hz')}, only {', '.join(spans)}"
            )
        if request.ppm and block.has_frequency_correction(channel):
            block.set_frequency_correction(channel, request.ppm)
            block.set_frequency(channel, frequency)
        else:
            block.set_frequency(channel, request.corrected(frequency))


def _set_gain(block: Any, request: Request) -> float | None:
    gain = None
    for channel in request.channels:
        if request.gain != "auto":
            span = block.get_gain_range(channel)
            gain = request.fixed_gain(span.minimum(), span.maximum())
        if block.has_gain_mode(channel):
            block.set_gain_mode(channel, gain is None)
        elif gain is None:
            raise InputError("it has no automatic gain control; give --gain in dB")
        if gain is not None:
            block.set_gain(channel, gain)
    return gain


def _why_not(driver: str, message: str) -> str:
    if driver == "rtlsdr" and re.search("claim|unable to open|busy", message, re.I):
        return f"it cannot be opened ({message}): {BUSY_CURE}"
    if "no match" in message and driver and driver not in installed_modules():
        return f"its driver seems to be missing: apt install soapysdr-module-{driver}"
    return f"no radio was found or could be opened ({message}); is it plugged in? Try `doctor`"
