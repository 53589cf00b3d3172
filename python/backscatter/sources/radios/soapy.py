# SPDX-License-Identifier: GPL-3.0-or-later
"""RTL-SDR and other SoapySDR radios, through gr-soapy."""

import ctypes
import ctypes.util
import re
from functools import partial
from pathlib import Path
from typing import Any

from gnuradio import gr

from ...errors import InputError
from ...system import install_command
from ...values import format_number
from .gains import Span, described, shared_out
from .tuning import Radio, Request, check_rtl_sdr, next_offered
from .usb_access import BUSY_CURE, lack_of_permission

EIGHT_BIT_DRIVERS = ("rtlsdr", "hackrf")
SILENT_DRIVERS = ("plutosdr", "lime")  # their readStream never returns an overflow
FIRST_TO_TAG_OVERFLOWS = (3, 10, 5)  # of GNU Radio
BIAS_TEE_SETTINGS = ("biastee", "bias_tx", "biasT_ctrl", "biastee_rx")
# By driver: its module's name on disk, and Debian's package if there is one.
_MODULES = {
    **{name: (name, name) for name in ("rtlsdr", "hackrf", "airspy", "bladerf", "uhd", "audio")},
    **{name: (name, name) for name in ("remote", "redpitaya", "osmosdr")},
    "lime": ("lms7", "lms7"),
    "miri": ("miri", "mirisdr"),
}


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
    stages = set(block.list_gains(0))
    is_eight_bit = driver in EIGHT_BIT_DRIVERS or "TUNER" in stages or {"AMP", "VGA"} <= stages
    radio.bits = 8 if is_eight_bit else radio.bits
    radio.hides_gaps = driver in SILENT_DRIVERS or _gnuradio_version() < FIRST_TO_TAG_OVERFLOWS
    for channel in request.channels:
        rate = next_offered(request.sample_rate, _spans(block.get_sample_rate_range(channel)))
        block.set_sample_rate(channel, rate)
        radio.sample_rate = block.get_sample_rate(channel) or rate
        if antenna := request.checked_antenna(block.list_antennas(channel)):
            block.set_antenna(channel, antenna)
        # An RTL-SDR sets its filter well by itself.
        if request.bandwidth or "TUNER" not in stages:
            radio.bandwidth = _set_filter(block, channel, radio.sample_rate, request)
    radio.offset_tuned = request.tuning(radio.sample_rate)[1]
    radio.tune, radio.set_gain = partial(_tune, block, radio.sample_rate), partial(_set_gain, block)
    radio.tune(request)
    radio.gain = radio.set_gain(request)
    if request.bias_tee:
        _switch_on_bias_tee(block)
    return radio


def _gnuradio_version() -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", gr.version())[:3]))


def _spans(ranges: Any) -> list[Span]:
    return [(span.minimum(), span.maximum()) for span in ranges]


def _set_filter(block: Any, channel: int, rate: float, request: Request) -> float | None:
    if not (spans := _spans(block.get_bandwidth_range(channel))):
        if request.bandwidth:
            raise InputError("it has no analog filter that --bandwidth could set")
        return None
    block.set_bandwidth(channel, width := request.filter_among(spans, rate))
    return width


def _switch_on_bias_tee(block: Any) -> None:
    offered = [setting.key for setting in block.get_setting_info()]
    if not (keys := [key for key in BIAS_TEE_SETTINGS if key in offered]):
        raise InputError("its driver has no bias tee")
    block.write_setting(keys[0], "true")


def _tune(block: Any, sample_rate: float, request: Request) -> None:
    frequency = request.tuning(sample_rate)[0]
    for channel in request.channels:
        ranges = _spans(block.get_frequency_range(channel))
        if ranges and not any(low <= frequency <= high for low, high in ranges):
            spans = (f"{format_number(low)} to {format_number(high, 'Hz')}" for low, high in ranges)
            raise InputError(
                f"it cannot tune to {format_number(frequency, 'Hz')}, only {', '.join(spans)}"
            )
        if not (request.ppm and block.has_frequency_correction(channel)):
            block.set_frequency(channel, request.corrected(frequency))
            continue
        # To tune as a whole is to write 0 to the correction, which is one of the parts.
        if list(block.list_frequencies(channel)) == ["RF", "CORR"]:
            block.set_frequency_correction(channel, round(request.ppm))
            block.set_frequency(channel, "RF", frequency)
        else:
            block.set_frequency(channel, frequency)
            block.set_frequency_correction(channel, request.ppm)


def _set_gain(block: Any, request: Request) -> str:
    gain = request.gain
    for channel in request.channels:
        names = block.list_gains(channel)
        ranges = _spans(block.get_gain_range(channel, name) for name in names)
        spans = dict(zip(names, ranges, strict=True))
        overall, stages = None, shared_out(gain, spans)
        if stages is None:
            overall = gain.within(_spans([block.get_gain_range(channel)])[0])
            stages = gain.named(spans)
        if block.has_gain_mode(channel):
            block.set_gain_mode(channel, gain.is_automatic)
        elif gain.is_automatic:
            raise InputError("it has no automatic gain control; give --gain in dB")
        if gain.is_automatic:
            continue
        if overall is not None:
            block.set_gain(channel, overall)
        elif "AMP" in stages:
            # Before it streams, SoapyHackRF switches its amplifier only for an overall gain.
            block.set_gain(channel, block.get_gain_range(channel).maximum() * (stages["AMP"] > 0))
        for name, value in stages.items():
            block.set_gain(channel, name, value)
    return "" if gain.is_automatic else described(stages or {}, overall)


def _why_not(driver: str, message: str) -> str:
    module, package = _MODULES.get(driver, (driver, ""))
    if "no match" in message and driver and module not in installed_modules():
        cure = install_command(f"soapysdr-module-{package}")
        if not package:
            cure = "install its SoapySDR module, which may have to be built from source"
        return f"its driver seems to be missing: {cure}"
    if cure := lack_of_permission(driver):
        return f"no radio could be opened ({message}), and this user may not use one: {cure}"
    if driver == "rtlsdr" and re.search("claim|unable to open|busy", message, re.I):
        return f"it cannot be opened ({message}): {BUSY_CURE}"
    return f"no radio was found or could be opened ({message}); is it plugged in? Try `doctor`"
