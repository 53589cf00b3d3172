# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs, through gr-uhd."""

from collections.abc import Callable
from typing import Any

from ...errors import InputError, RadioAbsent
from ...values import format_number
from .gains import described
from .tuning import Radio, Request

TUNE_DELAY_SECONDS = 0.1
TUNING_TOLERANCE = 1e-3  # of the sample rate


def open_usrp(arguments: str, request: Request) -> Radio:
    from gnuradio import uhd

    request.tuning(request.sample_rate)
    _check_gain(request)
    request.refuse_direct_sampling()
    if request.bias_tee:
        raise InputError("a USRP has no bias tee")
    return set_up_usrp(uhd.usrp_source, arguments, request)


def set_up_usrp(make: Callable[..., Any], arguments: str, request: Request) -> Radio:
    """`make` is gr-uhd's source or its sink."""
    from gnuradio import uhd

    try:
        block = make(arguments, uhd.stream_args("fc32", channels=request.channels))
    except RuntimeError as error:
        reason = " ".join(str(error).split())
        raise RadioAbsent(f"no USRP could be opened ({reason}); is it plugged in?") from None

    block.set_samp_rate(request.sample_rate)
    radio = Radio(block, block.get_samp_rate())
    for port in range(len(request.channels)):
        if antenna := request.checked_antenna(block.get_antennas(port)):
            block.set_antenna(antenna, port)
        if request.bandwidth:
            block.set_bandwidth(request.bandwidth, port)
            radio.bandwidth = block.get_bandwidth(port)
    radio.offset_tuned = request.tuning(radio.sample_rate)[1]
    radio.tune, radio.set_gain = tune_usrp, set_usrp_gain
    radio.gain = set_usrp_gain(radio, request)
    tune_usrp(radio, request)
    return radio


def _check_gain(request: Request) -> None:
    if request.gain.is_automatic:
        raise InputError("automatic gain is not supported on a USRP; give --gain in dB")


def set_usrp_gain(radio: Radio, request: Request) -> str:
    block = radio.stream
    _check_gain(request)
    for port in range(len(request.channels)):
        span = block.get_gain_range(port)
        overall = request.gain.within((span.start(), span.stop()))
        names = block.get_gain_names(port) if request.gain.stages else []
        ranges = {name: block.get_gain_range(name, port) for name in names}
        stages = request.gain.named({k: (each.start(), each.stop()) for k, each in ranges.items()})
        block.set_gain(overall, port)
        for name, gain in stages.items():
            block.set_gain(gain, name, port)
    return described(stages, overall)


def tune_usrp(radio: Radio, request: Request) -> None:
    from gnuradio import uhd

    block, sample_rate = radio.stream, radio.sample_rate
    frequency = request.corrected(request.tuning(sample_rate)[0])
    ports = range(len(request.channels))
    # Tuned at one instant, the channels keep the same phase between them from run to run.
    # gr-uhd then starts them on the same sample by itself.
    if len(ports) > 1:
        block.set_command_time(block.get_time_now() + uhd.time_spec(TUNE_DELAY_SECONDS))
    for port in ports:
        block.set_center_freq(frequency, port)
    if len(ports) > 1:
        block.clear_command_time()
    if abs(block.get_center_freq(0) - frequency) > TUNING_TOLERANCE * sample_rate:
        nearest = format_number(block.get_center_freq(0), "Hz")
        raise InputError(f"it cannot tune to {format_number(frequency, 'Hz')}, only to {nearest}")
