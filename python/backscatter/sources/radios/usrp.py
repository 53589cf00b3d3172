# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs, through gr-uhd."""

from ...errors import InputError
from ...values import format_number
from .tuning import Radio, Request

TUNE_DELAY_SECONDS = 0.1
TUNING_TOLERANCE = 1e-3  # of the sample rate


def open_usrp(arguments: str, request: Request) -> Radio:
    from gnuradio import uhd

    request.tuning(request.sample_rate)
    if request.gain == "auto":
        raise InputError("automatic gain is not supported on a USRP; give --gain in dB")
    try:
        block = uhd.usrp_source(arguments, uhd.stream_args("fc32", channels=request.channels))
    except RuntimeError as error:
        reason = " ".join(str(error).split())
        raise InputError(f"no USRP could be opened ({reason}); is it plugged in?") from None

    block.set_samp_rate(request.sample_rate)
    radio = Radio(block, block.get_samp_rate())
    frequency, radio.offset_tuned = request.tuning(radio.sample_rate)
    frequency = request.corrected(frequency)
    ports = range(len(request.channels))
    for port in ports:
        if antenna := request.checked_antenna(block.get_antennas(port)):
            block.set_antenna(antenna, port)
        span = block.get_gain_range(port)
        radio.gain = request.fixed_gain(span.start(), span.stop())
        block.set_gain(radio.gain, port)

    # Tuned at one instant, the channels keep the same phase between them from run to run.
    # gr-uhd then starts them on the same sample by itself.
    if len(ports) > 1:
        block.set_command_time(block.get_time_now() + uhd.time_spec(TUNE_DELAY_SECONDS))
    for port in ports:
        block.set_center_freq(frequency, port)
    if len(ports) > 1:
        block.clear_command_time()
    if abs(block.get_center_freq(0) - frequency) > TUNING_TOLERANCE * radio.sample_rate:
        nearest = format_number(block.get_center_freq(0), "Hz")
        raise InputError(f"it cannot tune to {format_number(frequency, 'Hz')}, only to {nearest}")
    return radio
