# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending with a SoapySDR radio, through gr-soapy."""

import math
from typing import Any

from ...errors import InputError
from ...sources.radios.gains import Gain, Span, Stages, described
from ...sources.radios.soapy import (
    driver_in,
    set_filter,
    set_rate_and_antenna,
    spans_of,
    stage_spans,
    tune_soapy,
    why_not,
)
from ...sources.radios.tuning import Radio, Request
from .names import CANNOT_SEND
from .outlet import USUAL_PADDING_SECONDS, Outlet

AMPLIFIER = "AMP"
QUEUE_SECONDS = 0.03  # asked of a driver that lets us choose
SLACK_SECONDS = 0.01
UNKNOWN_QUEUE_SAMPLES = 1 << 18
# SoapyHackRF hands over only whole buffers, and libhackrf has four more of them under way.
HACKRF_BUFFER_SAMPLES, HACKRF_TRANSFERS = 1 << 17, 4


def is_hackrf(block: Any) -> bool:
    """It is told by its stages, since the user need not name the driver."""
    return set(block.list_gains(0)) == {"VGA", AMPLIFIER}


def open_soapy(arguments: str, request: Request) -> Outlet:
    buffers = max(2, math.ceil(QUEUE_SECONDS * request.sample_rate / HACKRF_BUFFER_SAMPLES))
    is_named = driver_in(arguments) == "hackrf"
    block = _make(arguments, f"buffers={buffers}" * is_named)
    if is_hackrf(block) and not is_named:  # any other driver would refuse the argument
        del block
        block = _make(arguments, f"buffers={buffers}")

    radio = Radio(block, request.sample_rate, tune=tune_soapy, set_gain=_set_gain)
    set_rate_and_antenna(radio, 0, request)
    radio.bandwidth = set_filter(radio, 0, request)
    radio.offset_tuned = request.tuning(radio.sample_rate)[1]
    tune_soapy(radio, request)
    if not is_hackrf(block):
        radio.gain = _set_gain(radio, request)
        padding = UNKNOWN_QUEUE_SAMPLES + round(USUAL_PADDING_SECONDS * radio.sample_rate)
        return Outlet(radio, padding, SLACK_SECONDS)

    # Before it streams, SoapyHackRF switches its amplifier only for an overall gain.
    is_amplified = _stages_apart_from_amplifier(request.gain, stage_spans(block, 0))[AMPLIFIER] > 0
    block.set_gain(0, block.get_gain_range(0).maximum() * is_amplified)
    radio.gain = _set_gain(radio, request)
    padding = (buffers + HACKRF_TRANSFERS + 1) * HACKRF_BUFFER_SAMPLES
    return Outlet(radio, padding, HACKRF_BUFFER_SAMPLES / radio.sample_rate)


def _make(arguments: str, stream_arguments: str) -> Any:
    from gnuradio import soapy

    try:
        return soapy.sink(arguments, "fc32", 1, "", stream_arguments, [""], [""])
    except RuntimeError as error:
        raise why_not(driver_in(arguments), " ".join(str(error).split())) from None
    except ValueError as error:
        if "number of channels" not in str(error):
            raise
        raise InputError(f"this radio {CANNOT_SEND}") from None


def _stages_apart_from_amplifier(gain: Gain, spans: dict[str, Span]) -> Stages:
    """The driver would share an overall gain with the amplifier, and so switch that on."""
    others = {name: span for name, span in spans.items() if name != AMPLIFIER}
    least, most = (sum(span[end] for span in others.values()) for end in (0, 1))
    left, stages = gain.within((least, most)) - least, {}
    for name, (low, high) in others.items():
        stages[name] = min(low + left, high)
        left -= stages[name] - low
    return stages | {AMPLIFIER: spans[AMPLIFIER][0]} | gain.named(spans)


def _set_gain(radio: Radio, request: Request) -> str:
    block, gain = radio.stream, request.gain
    spans, overall = stage_spans(block, 0), None
    if AMPLIFIER in spans:
        stages = _stages_apart_from_amplifier(gain, spans)
    else:
        overall, stages = gain.within(spans_of([block.get_gain_range(0)])[0]), gain.named(spans)
        block.set_gain(0, overall)
    for name, value in stages.items():
        block.set_gain(0, name, value)
    return described(stages, overall)
