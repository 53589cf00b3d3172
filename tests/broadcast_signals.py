# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags on digital broadcasts: real DAB, DVB-T in any mode from gr-dtv, and DAB from NumPy."""

import functools

import numpy as np
from gnuradio import blocks, digital, dtv, gr
from scipy import signal

from ambient_signals import path
from signals import noise
from support import run_receiver, shared

DAB_RATE, DAB_FRAME, DAB_NULL = 2.048e6, 196_608, 2656
DVBT_RATE = 64e6 / 7
DEEP_ECHOES = ((0.7j, 1.1e-6), (-0.4, 3.3e-6))


@functools.cache
def real_dab():
    """The recording's two whole frames, from inside a null symbol. Its power is 1."""
    samples = np.fromfile(shared("recordings/dab_carrier_2048k.cf32"), np.complex64)
    energy = np.cumsum(abs(samples[: DAB_FRAME + DAB_NULL]) ** 2, dtype=float)
    first = np.argmin(energy[DAB_NULL:] - energy[:-DAB_NULL]) + DAB_NULL // 2
    frames = samples[first : first + 2 * DAB_FRAME]
    return frames / frames.std()


@functools.cache
def dab(frames=3, seed=0):
    """Mode I, in which each symbol turns each carrier by an odd number of eighths."""
    rng = np.random.default_rng(seed)
    phases = np.cumsum(rng.choice([1, 3, 5, 7], (frames, 76, 1537)), axis=1) * np.pi / 4
    bins = np.pad(np.exp(1j * phases) * (np.arange(1537) != 768), ((0, 0), (0, 0), (256, 255)))
    useful = np.fft.ifft(np.fft.ifftshift(bins, -1))
    symbols = np.concatenate([useful[..., -504:], useful], -1).reshape(frames, -1)
    samples = np.c_[np.zeros((frames, DAB_NULL)), symbols].ravel()
    return np.roll(samples / samples.std(), 50_000).astype(np.complex64)


@functools.cache
def dvbt(size=2048, guard=32, points=64, frames=4, seed=0):
    """Whole frames of 68 symbols, at DVBT_RATE. `guard` is the fraction's denominator."""
    mode, data = (dtv.T2k, 1512) if size == 2048 else (dtv.T8k, 6048)
    qam = {4: dtv.MOD_QPSK, 16: dtv.MOD_16QAM, 64: dtv.MOD_64QAM}[points]
    settings = (qam, dtv.NH, dtv.C2_3, dtv.C2_3, getattr(dtv, f"GI_1_{guard}"), mode, 1, 0)
    symbols = np.random.default_rng(seed).integers(points, size=68 * frames * data, dtype=np.uint8)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(
        blocks.vector_source_b(symbols.tolist(), False, data),
        dtv.dvbt_map(data, qam, dtv.NH, mode, 1),
        dtv.dvbt_reference_signals(gr.sizeof_gr_complex, data, size, *settings),
        digital.ofdm_cyclic_prefixer(size, size + size // guard, 0, ""),
        sink,
    )
    graph.run()
    samples = np.array(sink.data(), np.complex64)
    return samples / samples.std()


def captured(loop, own_rate, rate, centre=0.0, echoes=(), ppm=0.0):
    """What a radio sees of a loop, as a loop of power 1, and the rate that it then believes."""
    hertz = np.fft.fftfreq(len(loop), 1 / own_rate)
    gains = 1 + sum(gain * np.exp(-2j * np.pi * hertz * delay) for gain, delay in echoes)
    spectrum = np.roll(np.fft.fft(loop) * gains, -round(centre / own_rate * len(loop)))
    count = round(len(loop) * rate / own_rate * (1 + ppm * 1e-6))
    samples = signal.resample(spectrum, count, domain="freq")
    return (samples / samples.std()).astype(np.complex64)


def with_tag(loop, switch, tag_db, degrees, cnr_db=None, tuning=0.0, seed=0):
    """`tuning` is the tuner's error, in turns a sample."""
    samples = np.resize(loop, len(switch)) * (1 + path(tag_db, degrees) * switch)
    if cnr_db is not None:
        samples += 10 ** (-cnr_db / 20) * noise(len(samples), seed)
    if tuning:
        samples *= np.exp(2j * np.pi * (np.arange(len(samples)) * tuning % 1).astype(np.float32))
    return (0.1 * samples).astype(np.complex64)


def heard(samples, rate, profile="tv-ambient", **options):
    """The packets, and what the receiver says of the carrier."""
    reception = run_receiver([samples], rate, profile, **options)
    return reception.packets, reception.receiver.describe()
