# SPDX-License-Identifier: GPL-3.0-or-later
"""Digital broadcasts with a random programme. ATSC and DVB-T are from GNU Radio's transmitters."""

from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np
from gnuradio import blocks, digital, dtv, filter, gr

PACKET_BYTES, SYNC_BYTE = 188, b"\x47"
PACKETS = 1009  # a prime, so that the scramblers and fields meet them anew each time round

ATSC_RATE = 4.5e6 / 286 * 684
ATSC_ROLL_OFF, ATSC_FILTER_TAPS = 0.1152, 200
ATSC_SEGMENT, ATSC_PADDED_SEGMENT, ATSC_PADDING_BEFORE = 832, 1024, 4
DVBT_RATE = 64e6 / 7
DVBT_CARRIERS, DVBT_USED_CARRIERS, DVBT_DATA_CARRIERS, DVBT_GUARD = 2048, 1705, 1512, 64
DAB_RATE, DAB_CARRIERS, DAB_USED_CARRIERS, DAB_GUARD, DAB_NULL = 2.048e6, 2048, 1536, 504, 2656
DAB_FRAME_SYMBOLS, DAB_FRAMES = 76, 5
# The interleavers begin full of zeros.
START_UP_SAMPLES = 100_000


@dataclass(frozen=True)
class Transmitter:
    chain: list[Any]
    sample_rate: float
    width: float


def make_transmitter(kind: str, seed: int) -> Transmitter:
    if kind == "dab":
        return _dab(seed)
    random = Random(f"transport stream {seed}")
    stream = b"".join(SYNC_BYTE + random.randbytes(PACKET_BYTES - 1) for _ in range(PACKETS))
    stages, rate, width = _atsc() if kind == "atsc" else _dvbt()
    start_up = blocks.skiphead(gr.sizeof_gr_complex, START_UP_SAMPLES)
    return Transmitter([blocks.vector_source_b(list(stream), True), *stages, start_up], rate, width)


def _dab(seed: int) -> Transmitter:
    """Mode I, from anywhere in a frame. All its symbols are random, the phase reference too."""
    random = np.random.default_rng(Random(f"ensemble {seed}").getrandbits(32))
    shape, half = (DAB_FRAMES, DAB_FRAME_SYMBOLS, DAB_CARRIERS), DAB_USED_CARRIERS // 2
    eighths = 2 * random.integers(4, size=shape) + np.arange(DAB_FRAME_SYMBOLS)[:, None]
    is_used = np.isin(abs(np.fft.fftfreq(DAB_CARRIERS, 1 / DAB_CARRIERS)), range(1, half + 1))
    symbols = np.fft.ifft(np.exp(0.25j * np.pi * np.arange(8))[eighths % 8] * is_used)
    frames = np.concatenate([symbols[..., -DAB_GUARD:], symbols], -1).reshape(DAB_FRAMES, -1)
    samples = np.pad(frames, ((0, 0), (DAB_NULL, 0))).ravel()
    source = blocks.vector_source_c(np.roll(samples, random.integers(len(samples))).tolist(), True)
    return Transmitter([source], DAB_RATE, DAB_RATE * DAB_USED_CARRIERS / DAB_CARRIERS)


def _atsc() -> tuple[list[Any], float, float]:
    """8VSB, with its pilot 2.69 MHz below the centre."""
    shape = filter.firdes.root_raised_cosine(
        1, ATSC_RATE, ATSC_RATE / 2, ATSC_ROLL_OFF, ATSC_FILTER_TAPS
    )
    stages = [
        dtv.atsc_pad(),
        dtv.atsc_randomizer(),
        dtv.atsc_rs_encoder(),
        dtv.atsc_interleaver(),
        dtv.atsc_trellis_encoder(),
        dtv.atsc_field_sync_mux(),
        blocks.vector_to_stream(1, ATSC_PADDED_SEGMENT),
        blocks.keep_m_in_n(1, ATSC_SEGMENT, ATSC_PADDED_SEGMENT, ATSC_PADDING_BEFORE),
        dtv.dvbs2_modulator_bc(dtv.FECFRAME_NORMAL, dtv.C1_4, dtv.MOD_8VSB, dtv.INTERPOLATION_OFF),
        # A quarter turn a sample, exactly: a rotator's rounding depends on the scheduler.
        blocks.stream_to_vector(gr.sizeof_gr_complex, ATSC_SEGMENT),
        blocks.multiply_const_vcc([1, -1j, -1, 1j] * (ATSC_SEGMENT // 4)),
        blocks.vector_to_stream(gr.sizeof_gr_complex, ATSC_SEGMENT),
        filter.fft_filter_ccf(1, shape),
    ]
    return stages, ATSC_RATE, ATSC_RATE / 2


def _dvbt() -> tuple[list[Any], float, float]:
    """8 MHz, 2k mode, 64-QAM at rate 2/3, with a guard of 1/32."""
    qam, mode, code = dtv.MOD_64QAM, dtv.T2k, dtv.C2_3
    stages = [
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(2, 8, 0x11D, 255, 239, 8, 51, 8),
        dtv.dvbt_convolutional_interleaver(136, 12, 17),
        dtv.dvbt_inner_coder(1, DVBT_DATA_CARRIERS, qam, dtv.NH, code),
        dtv.dvbt_bit_inner_interleaver(DVBT_DATA_CARRIERS, qam, dtv.NH, mode),
        dtv.dvbt_symbol_inner_interleaver(DVBT_DATA_CARRIERS, mode, 1),
        dtv.dvbt_map(DVBT_DATA_CARRIERS, qam, dtv.NH, mode, 1),
        dtv.dvbt_reference_signals(
            gr.sizeof_gr_complex,
            DVBT_DATA_CARRIERS,
            DVBT_CARRIERS,
            *(qam, dtv.NH, code, code, dtv.GI_1_32, mode, 1, 0),
        ),
        digital.ofdm_cyclic_prefixer(DVBT_CARRIERS, DVBT_CARRIERS + DVBT_GUARD, 0, ""),
    ]
    return stages, DVBT_RATE, DVBT_RATE * DVBT_USED_CARRIERS / DVBT_CARRIERS
