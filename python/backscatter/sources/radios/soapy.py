# SPDX-License-Identifier: GPL-3.0-or-later
"""RTL-SDR and other SoapySDR radios, through gr-soapy."""

import ctypes
import ctypes.util
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from gnuradio import gr

from ...errors import InputError, RadioAbsent
from ...system import install_command
from ...values import format_number
from . import rtl_sdr
from .gains import Span, described, shared_out
from .tuning import FILTERED_BAND, Radio, Request, check_reach, next_offered
from .usb_access import BUSY_CURE, lack_of_permission

EIGHT_BIT_DRIVERS = ("rtlsdr", "hackrf")
SILENT_DRIVERS = ("plutosdr", "lime")  # their readStream never returns an overflow
FIRST_TO_TAG_OVERFLOWS = (3, 10, 5)  # of GNU Radio
BIAS_TEE_SETTINGS = ("biastee", "bias_tx", "biasT_ctrl", "biastee_rx")
DIRECT_SAMPLING = "direct_samp"  # a setting that only SoapyRTLSDR has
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


def driver_in(arguments: str) -> str:
    named = re.search(r"driver\s*=\s*(\w+)", arguments)
    return named[1].lower() if named else ""


def open_rtlsdr(serial: str, request: Request) -> Radio:
    return open_soapy(f"driver=rtlsdr,serial={serial}" if serial else "driver=rtlsdr", request)


def open_soapy(arguments: str, request: Request) -> Radio:
    from gnuradio import soapy

    driver = driver_in(arguments)
    warnings = rtl_sdr.check_rtl_sdr(request) if driver == "rtlsdr" else []
    request.tuning(request.sample_rate)
    if request.channels != list(range(len(request.channels))):
        raise InputError("gr-soapy can only use a radio's channels from 0 up")
    try:
        block = soapy.source(arguments, "fc32", len(request.channels), "", "", [""], [""])
    except RuntimeError as error:
        raise why_not(driver, " ".join(str(error).split())) from None

    radio = Radio(block, request.sample_rate, warnings=warnings)
    stages = set(block.list_gains(0))
    is_eight_bit = driver in EIGHT_BIT_DRIVERS or "TUNER" in stages or {"AMP", "VGA"} <= stages
    radio.bits = 8 if is_eight_bit else radio.bits
    radio.hides_gaps = driver in SILENT_DRIVERS or _gnuradio_version() < FIRST_TO_TAG_OVERFLOWS
    for channel in request.channels:
        set_rate_and_antenna(radio, channel, request)
        # An RTL-SDR sets its filter well by itself.
        if request.bandwidth or "TUNER" not in stages:
            radio.bandwidth = set_filter(radio, channel, request)
    radio.offset_tuned = request.tuning(radio.sample_rate)[1]
    radio.tune, radio.set_gain = tune_soapy, _set_gain
    if DIRECT_SAMPLING in _settings(block):
        radio.tune = _rtl_sdr_tuning(radio, arguments)
    else:
        request.refuse_direct_sampling()
    radio.tune(radio, request)
    radio.gain = radio.set_gain(radio, request)
    if request.bias_tee:
        _switch_on_bias_tee(block)
    return radio


def _gnuradio_version() -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", gr.version())[:3]))


def spans_of(ranges: Any) -> list[Span]:
    return [(span.minimum(), span.maximum()) for span in ranges]


def _settings(block: Any) -> list[str]:
    return [setting.key for setting in block.get_setting_info()]


def set_rate_and_antenna(radio: Radio, channel: int, request: Request) -> None:
    block = radio.stream
    rate = next_offered(request.sample_rate, spans_of(block.get_sample_rate_range(channel)))
    block.set_sample_rate(channel, rate)
    radio.sample_rate = block.get_sample_rate(channel) or rate
    if antenna := request.checked_antenna(block.list_antennas(channel)):
        block.set_antenna(channel, antenna)


def stage_spans(block: Any, channel: int) -> dict[str, Span]:
    names = block.list_gains(channel)
    ranges = spans_of(block.get_gain_range(channel, name) for name in names)
    return dict(zip(names, ranges, strict=True))


def set_filter(radio: Radio, channel: int, request: Request) -> float | None:
    block = radio.stream
    if not (spans := spans_of(block.get_bandwidth_range(channel))):
        if request.bandwidth:
            raise InputError("it has no analog filter that --bandwidth could set")
        return None
    block.set_bandwidth(channel, width := request.filter_among(spans, radio.sample_rate))
    needed = request.bandwidth or FILTERED_BAND * radio.sample_rate
    if width < needed and width == max(high for _, high in spans):
        # SoapyPlutoSDR lists filters up to 10 MHz, and has them up to 56.
        with suppress(RuntimeError, ValueError):
            block.set_bandwidth(channel, request.bandwidth or radio.sample_rate)
            width = block.get_bandwidth(channel) or width
        if width < needed:
            radio.warnings.append(f"its filter passes only {format_number(width, 'Hz')}")
    return width


def _switch_on_bias_tee(block: Any) -> None:
    if not (keys := [key for key in BIAS_TEE_SETTINGS if key in _settings(block)]):
        raise InputError("its driver has no bias tee")
    block.write_setting(keys[0], "true")


def _rtl_sdr_tuning(radio: Radio, arguments: str) -> Callable[[Radio, Request], None]:
    block = radio.stream
    reach = spans_of(block.get_frequency_range(0, "RF"))
    is_local = driver_in(arguments) in ("", "rtlsdr")
    serial = re.search(r"serial\s*=\s*([^,\s]+)", arguments)
    if is_local and rtl_sdr.is_blog_v4(serial[1] if serial else None):
        reach = rtl_sdr.as_blog_v4(reach)
        if not rtl_sdr.library_knows_blog_v4():
            radio.doubt = rtl_sdr.OLD_LIBRARY
            radio.warnings.append(radio.doubt)
    # The driver takes its settings only after it is made, and would ignore this one.
    typed = re.search(rf"{DIRECT_SAMPLING}\s*=\s*([012])", arguments)

    def tune(radio: Radio, request: Request) -> None:
        if typed and request.direct_sampling == "auto":
            request = replace(request, direct_sampling=list(rtl_sdr.BRANCHES)[int(typed[1])])
        branch = rtl_sdr.branch_for(request, request.tuning(radio.sample_rate)[0], reach)
        if branch != radio.direct_sampling:
            block.write_setting(DIRECT_SAMPLING, str(rtl_sdr.BRANCHES[branch]))
            radio.direct_sampling = branch
        # It would cut a fraction off.
        _set_frequency(radio, replace(request, ppm=round(request.ppm)))

    return tune


def tune_soapy(radio: Radio, request: Request) -> None:
    for channel in request.channels:
        reach = spans_of(radio.stream.get_frequency_range(channel))
        check_reach(request.tuning(radio.sample_rate)[0], reach)
    _set_frequency(radio, request)


def _set_frequency(radio: Radio, request: Request) -> None:
    block, frequency = radio.stream, request.tuning(radio.sample_rate)[0]
    for channel in request.channels:
        if not (request.ppm and block.has_frequency_correction(channel)):
            block.set_frequency(channel, request.corrected(frequency))
            continue
        # To tune as a whole is to write 0 to the correction, which is one of the parts.
        if list(block.list_frequencies(channel)) == ["RF", "CORR"]:
            block.set_frequency_correction(channel, request.ppm)
            block.set_frequency(channel, "RF", frequency)
        else:
            block.set_frequency(channel, frequency)
            block.set_frequency_correction(channel, request.ppm)


def _set_gain(radio: Radio, request: Request) -> str:
    block, gain = radio.stream, request.gain
    for channel in request.channels:
        spans = stage_spans(block, channel)
        overall, stages = None, shared_out(gain, spans)
        if stages is None:
            overall = gain.within(spans_of([block.get_gain_range(channel)])[0])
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


def why_not(driver: str, message: str) -> InputError:
    module, package = _MODULES.get(driver, (driver, ""))
    if "no match" in message and driver and module not in installed_modules():
        cure = install_command(f"soapysdr-module-{package}")
        if not package:
            cure = "install its SoapySDR module, which may have to be built from source"
        return InputError(f"its driver seems to be missing ({message}): {cure}")
    if cure := lack_of_permission(driver):
        return RadioAbsent(
            f"no radio could be opened ({message}), and this user may not use one: {cure}"
        )
    if driver == "rtlsdr" and re.search("claim|unable to open|busy", message, re.I):
        return RadioAbsent(f"it cannot be opened ({message}): {BUSY_CURE}")
    return RadioAbsent(
        f"no radio was found or could be opened ({message}); is it plugged in? Try `doctor`"
    )
