# SPDX-License-Identifier: GPL-3.0-or-later
"""What a tag can reflect."""

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .. import _native
from ..errors import InputError, about
from ..sources import Recording, open_recording
from ..values import format_number

FM_DEVIATION_HZ = 75e3
FM_HALF_WIDTH_HZ = 100e3
SYNTHETIC_AMPLITUDE = 0.25  # leaves room for echoes below full scale
WIDE_AMPLITUDE = 0.125  # and for the peaks of a noise-like carrier
# kind: (deviation, has a pilot, the amplitude of L-R relative to L+R)
STATIONS = {
    "fm": (FM_DEVIATION_HZ, True, 0.3),
    "fm-talk": (FM_DEVIATION_HZ, True, 0.01),
    "fm-mono": (FM_DEVIATION_HZ, False, 0),
    "steady": (0, False, 0),
}
FROM_INPUT = "input"  # an endless signal of power 1, which the scene is given
BROADCASTS = ("atsc", "dvbt", "dab")
WIDE = ("noise", *BROADCASTS)
CARRIER_NAMES = (*STATIONS, *WIDE)
PROBE_SAMPLES = 1 << 16
# Of the amplitude. Less cannot be told from the programme, and more is the carrier itself.
DC_OFFSET_RANGE = (0.03, 0.3)


@dataclass(frozen=True)
class Carrier:
    chain: list[Any]  # blocks that end in one endless complex output
    gain: float  # still to be applied to it
    power: float  # with that gain
    is_recorded: bool = False
    is_wide: bool = False  # it fills the band, as noise does


def make_carrier(
    kind: str | os.PathLike[str] | Recording, sample_rate: float, offset: float, seed: int
) -> Carrier:
    """`kind` is one of CARRIER_NAMES, FROM_INPUT or a recording."""
    if kind == FROM_INPUT:
        return Carrier([], SYNTHETIC_AMPLITUDE, SYNTHETIC_AMPLITUDE**2)
    if kind == "noise":
        noise = _native.noise_source(seed)
        return Carrier([noise], WIDE_AMPLITUDE, WIDE_AMPLITUDE**2, is_wide=True)
    if isinstance(kind, str) and kind in BROADCASTS:
        power = np.mean(np.abs(_probe(_broadcast(kind, sample_rate, offset, seed))) ** 2)
        chain = _broadcast(kind, sample_rate, offset, seed)
        return Carrier(chain, WIDE_AMPLITUDE / math.sqrt(power), WIDE_AMPLITUDE**2, is_wide=True)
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
        return Carrier([_native.fm_station(config)], SYNTHETIC_AMPLITUDE, SYNTHETIC_AMPLITUDE**2)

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
    chain = [_loop(recording, dc), *_resampled(recording.sample_rate, sample_rate)]
    return Carrier(chain, 1, power, is_recorded=True)


def _resampled(from_rate: float, to_rate: float) -> list[Any]:
    return (
        [_native.converter(_native.resampler(from_rate, to_rate, True))]
        if from_rate != to_rate
        else []
    )


def _broadcast(kind: str, sample_rate: float, offset: float, seed: int) -> list[Any]:
    """A scene that is narrower than the channel gets the middle of it."""
    from .broadcasts import make_transmitter  # only here, as gr-dtv takes a while to load

    transmitter = make_transmitter(kind, seed)
    if offset and abs(offset) + transmitter.width / 2 > sample_rate / 2:
        raise InputError(
            f"a simulated {kind} carrier can have an offset only if all of it then fits the band"
        )
    mixer = [blocks.rotator_cc(math.tau * offset / sample_rate)] if offset else []
    return [*transmitter.chain, *_resampled(transmitter.sample_rate, sample_rate), *mixer]


def _probe(chain: list[Any]) -> NDArray[np.complex128]:
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(*chain, blocks.head(gr.sizeof_gr_complex, PROBE_SAMPLES), sink)
    graph.run()
    return np.resize(sink.data(), PROBE_SAMPLES)


def _loop(recording: Recording, dc: complex) -> Any:
    with about(recording.name), recording.opened([0]) as (config, _):
        return _native.carrier_loop(config, dc)


def _power_and_dc(recording: Recording) -> tuple[float, complex]:
    """By a median and a window, as recordings often begin with a spike."""
    samples = _probe([_loop(recording, 0)])
    power = float(np.median(np.mean(np.abs(samples).reshape(64, -1) ** 2, axis=1)))
    once = samples[: recording.samples]
    dc = complex(np.average(once, weights=np.blackman(len(once) + 2)[1:-1]))
    low, high = (share * power**0.5 for share in DC_OFFSET_RANGE)
    return power, dc if low < abs(dc) < high else 0
