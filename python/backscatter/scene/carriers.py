# SPDX-License-Identifier: GPL-3.0-or-later
"""What a tag can reflect."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import _native
from ..errors import InputError, about
from ..sources import Recording, open_recording
from ..values import format_number

FM_DEVIATION_HZ = 75e3
FM_HALF_WIDTH_HZ = 100e3
SYNTHETIC_AMPLITUDE = 0.25  # leaves room for echoes below full scale
# kind: (deviation, has a pilot, the amplitude of L-R relative to L+R)
STATIONS = {
    "fm": (FM_DEVIATION_HZ, True, 0.3),
    "fm-talk": (FM_DEVIATION_HZ, True, 0.01),
    "fm-mono": (FM_DEVIATION_HZ, False, 0),
    "steady": (0, False, 0),
}
PROBE_SAMPLES = 1 << 16
# Of the amplitude. Less cannot be told from the programme, and more is the carrier itself.
DC_OFFSET_RANGE = (0.03, 0.3)


@dataclass(frozen=True)
class Carrier:
    source: Any  # a block with one endless complex output
    gain: float  # still to be applied to it
    power: float  # with that gain
    is_recorded: bool = False
    after: tuple[Any, ...] = ()  # blocks to pass it through


def make_carrier(
    kind: str | os.PathLike[str] | Recording, sample_rate: float, offset: float, seed: int
) -> Carrier:
    """`kind` is one of STATIONS, or a recording."""
    if isinstance(kind, str) and kind in STATIONS:
        config = _native.station_config()
        config.sample_rate, config.offset, config.seed = sample_rate, offset, seed
        config.deviation, config.stereo, config.difference = STATIONS[kind]
        reach = abs(offset) + (FM_HALF_WIDTH_HZ if config.deviation else 0)
        if reach > sample_rate / 2:
            raise InputError(
                f"a sample rate of {format_number(sample_rate, 'S/s')} is too low for this "
                f"carrier and offset; it needs at least {format_number(2 * reach, 'S/s')}"
            )
        return Carrier(_native.fm_station(config), SYNTHETIC_AMPLITUDE, SYNTHETIC_AMPLITUDE**2)

    recording = (
        kind if isinstance(kind, Recording) else open_recording(kind, default_rate=sample_rate)
    )
    if not recording.format.is_complex or recording.samples < 2 or not recording.segments:
        raise InputError(f"{recording.name}: a carrier must be an uncompressed file of IQ samples")
    if recording.sample_rate > sample_rate:
        raise InputError(
            f"{recording.name}: it was recorded at {format_number(recording.sample_rate, 'S/s')}, "
            f"so the scene must run at that rate or more, not {format_number(sample_rate, 'S/s')}"
        )
    power, dc = _power_and_dc(recording)
    is_slower = recording.sample_rate < sample_rate
    after = (_native.resampler(recording.sample_rate, sample_rate, True),) if is_slower else ()
    return Carrier(_loop(recording, dc), 1, power, is_recorded=True, after=after)


def _loop(recording: Recording, dc: complex) -> Any:
    with about(recording.name), recording.opened([0]) as (config, _):
        return _native.carrier_loop(config, dc)


def _power_and_dc(recording: Recording) -> tuple[float, complex]:
    """By a median and a window, as recordings often begin with a spike."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(_loop(recording, 0), blocks.head(gr.sizeof_gr_complex, PROBE_SAMPLES), sink)
    graph.run()
    samples = np.resize(sink.data(), PROBE_SAMPLES)
    power = float(np.median(np.mean(np.abs(samples).reshape(64, -1) ** 2, axis=1)))
    once = samples[: recording.samples]
    dc = complex(np.average(once, weights=np.blackman(len(once) + 2)[1:-1]))
    low, high = (share * power**0.5 for share in DC_OFFSET_RANGE)
    return power, dc if low < abs(dc) < high else 0
