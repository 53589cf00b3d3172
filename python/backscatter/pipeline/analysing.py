# SPDX-License-Identifier: GPL-3.0-or-later
"""Getting a bounded stretch of any input, and analysing it."""

from dataclasses import replace

import numpy as np

from ..analysis.capture import Capture
from ..analysis.tags import Analysis, analyse_capture
from ..errors import InputError
from ..settings import checked
from ..sources import Recording, Source, recording_source
from ..sources.source import DURATION
from ..values import SAMPLE_RATE, duration
from .inputs import Input, InputOptions, open_radio
from .report import Report
from .sample_store import read_whole

MOST_SAMPLES, LEAST_SAMPLES = 25_000_000, 1000
RADIO_RATE, RADIO_SECONDS, SETTLING_SECONDS = 2.4e6, 5, 0.1
LARGEST_SAMPLE = 1e9


def run_analysis(
    name: Input, recording: Recording | None, given: InputOptions, report: Report
) -> Analysis:
    if len(given.channels) > 1:
        raise InputError("--channel: an analysis takes one")
    rate = (
        recording.sample_rate
        if recording
        else checked("sample rate", SAMPLE_RATE, given.rate or RADIO_RATE)
    )
    asked = checked("duration", DURATION, given.duration) or (
        np.inf if recording else RADIO_SECONDS
    )
    seconds = min(asked, MOST_SAMPLES / rate)
    source: Source
    if recording:
        source = recording_source(
            recording, channels=given.channels, duration=seconds, swap_iq=given.swap_iq
        )
    else:
        source = open_radio(
            str(name), replace(given, duration=str(seconds)), RADIO_RATE, clear_band=0
        )
    report.say(source.describe())
    samples = read_whole(source, report)
    if (
        len(samples) >= MOST_SAMPLES - 1
        and asked > seconds
        and not (recording and recording.samples == len(samples))
    ):
        report.warn(f"only the first {duration(seconds)} of the input are analysed")
    if len(samples) < LEAST_SAMPLES:
        raise InputError(
            f"the input has {len(samples)} samples, and an analysis needs {LEAST_SAMPLES}"
        )
    if not recording:  # a radio's gain and DC settle first
        settling = min(round(SETTLING_SECONDS * source.sample_rate), len(samples) // 10)
        samples[:settling] = samples[settling : 2 * settling][::-1]
    values = samples.view(np.float32)
    if not -LARGEST_SAMPLE < values.min() <= values.max() < LARGEST_SAMPLE:
        values[~(np.abs(values) < LARGEST_SAMPLE)] = 0
    return analyse_capture(Capture(samples, source.sample_rate, source.frequency))
