# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of confidence.py: for every link that states a confidence, frames without a check."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from multilevel_signals import fsk_symbols, pam4_sensor
from numpy.random import Generator
from steady_signals import steady
from subcarrier_signals import keyed, on_carrier

import ambient_signals as ambient
import fm_signals as fm
import signals
from room_signals import BIT_RATE, TONES, in_room

UNCHECKED_FRAME = "frame: {preamble: 0xAA, sync: 0x1ACFFC1D, fields: {data: {bytes: 4}}}\n"
STEADY_RATE, STEADY_LIMIT_DB, STATION_RATE = 32e3, -47, 256e3
STRONGEST_PATH_DB = -3
FM_RATE, FM_SHIFT = 768e3, 250e3


@dataclass
class Run:
    link: str
    tag: signals.Tag
    inputs: Sequence[np.ndarray]
    rate: float
    settings: Mapping[str, object]
    built_in: str = ""  # the profile, if the frame is not UNCHECKED_FRAME


@dataclass
class Case:
    draw: Callable[[Generator, int, float], Run]  # for so many frames, at a level in dB
    limit_db: float  # the level at which frames begin to be lost
    share: float = 1
    run_frames: int = 50


def unchecked(payload: str) -> bytes:
    return bytes.fromhex(f"aa1acffc1d{payload}")


def unchecked_bits(payload: str) -> str:
    return signals.bits_of(unchecked(payload))


def seed_of(rng: Generator) -> int:
    return int(rng.integers(1 << 30))


def other_sync(rng: Generator) -> str:
    at = rng.integers(len(signals.SENSOR_SYNC))
    return "".join(str(int(bit) ^ (k == at)) for k, bit in enumerate(signals.SENSOR_SYNC))


def on_steady(
    impair: Callable[[Generator], dict[str, Any]], rng: Generator, frames: int, tag_db: float
) -> Run:
    conditions = {"phase": rng.uniform(0, 360), "tuning": rng.uniform(-5e3, 5e3), **impair(rng)}
    sync, closing = conditions.pop("sync", signals.SENSOR_SYNC), conditions.pop("closing", "1")
    chip = 0.5e-3 / (1 + conditions.pop("clock", rng.uniform(-0.03, 0.03)))
    gap, values = conditions.pop("gap", (20, 60)), rng.integers(1 << 16, size=frames)
    sent = [
        f"{sync if k % 2 else signals.SENSOR_SYNC}{value:016b}{closing}"
        for k, value in enumerate(values)
    ]
    bursts = [(rng.uniform(*gap) * chip, signals.fm0(bits), chip) for bits in sent]
    if not gap[1]:  # the code then runs on from frame to frame
        bursts = [(0, part, chip) for part in np.reshape(signals.fm0("".join(sent)), (frames, -1))]
    switch, starts = signals.key([(0.02, [], 0), *bursts, (0.02, [], 0)], STEADY_RATE)
    tag = signals.Tag(switch, [f"{value:04x}" for value in values], starts[1:-1])
    if step_db := conditions.pop("step_db_at_limit", 0):
        conditions["step_db"] = step_db * 10 ** ((tag_db - STEADY_LIMIT_DB) / 20)
    if room := conditions.get("room"):
        samples = in_room(room, "ook", switch, rng, tag_db, STEADY_RATE)
    else:
        samples = steady(tag, tag_db, rate=STEADY_RATE, seed=seed_of(rng), **conditions)
    return Run("ook", tag, [samples], STEADY_RATE, {"carrier": "steady"}, "fm0-sensor")


def nrz_in_room(room: str, rng: Generator, frames: int, tag_db: float) -> Run:
    payloads = [rng.bytes(4).hex() for _ in range(frames)]
    bit = 1 / BIT_RATE / (1 + rng.uniform(-0.005, 0.005))
    bursts = [(rng.uniform(20, 40) * bit, [*map(int, unchecked_bits(x))], bit) for x in payloads]
    switch, starts = signals.key([*bursts, (30 * bit, [], 0)], STEADY_RATE)
    samples = in_room(room, "ook", switch, rng, tag_db, STEADY_RATE)
    settings = {"carrier": "steady", "line_code": "nrz", "bit_rate": BIT_RATE}
    return Run("ook", signals.Tag(switch, payloads, starts[:-1]), [samples], STEADY_RATE, settings)


def on_station(profile: str, echo_db: float, rng: Generator, frames: int, tag_db: float) -> Run:
    if profile == "pam4-sensor":
        tag = pam4_sensor(frames, STATION_RATE, seed_of(rng), rng.uniform(-0.005, 0.005))
    else:
        tag = signals.sensor_tag(STATION_RATE, 1000, frames, seed_of(rng))
    gains = 10 ** (echo_db / 20) * np.exp(2j * np.pi * rng.random(2))
    echoes = [(gains[0], 4e-6), (gains[1] / 2, 8e-6)]
    phase = rng.choice([0, 180])
    samples = signals.on_station(tag, STATION_RATE, tag_db, phase, seed=seed_of(rng), echoes=echoes)
    return Run("ook", tag, [samples], STATION_RATE, {}, profile)


def on_tv(rng: Generator, frames: int, tag_db: float) -> Run:
    rate, bit_rate, ppm = 1e6, 10e3, rng.uniform(-2e3, 2e3)
    tag = ambient.fm0_tag(rate, bit_rate, frames, seed=seed_of(rng), ppm=ppm, frame=unchecked)
    samples = ambient.heard(
        ambient.path(tag_db, rng.choice([0, 180])) * tag.switch, 20, seed_of(rng)
    )
    settings = {"carrier": "noise", "line_code": "fm0-mark", "bit_rate": bit_rate}
    return Run("ook", tag, [samples], rate, settings)


def umo(rng: Generator, frames: int, tag_db: float) -> Run:
    rate, bit_rate, ppm = 8e6, 1e6, rng.uniform(-3e3, 3e3)
    tag = ambient.fm0_tag(rate, bit_rate, frames, seed=seed_of(rng), ppm=ppm, frame=unchecked)
    inputs = ambient.two_antennas(tag, tag_db, rng.uniform(0, 360), seed=seed_of(rng))
    settings = {"line_code": "fm0-mark", "bit_rate": bit_rate, "clock_tolerance": 0.0035}
    return Run("umo", tag, inputs, rate, settings)


def ucode(carrier: str, motion: str, rng: Generator, frames: int, tag_db: float) -> Run:
    rate, chips, ppm = 400e3, 60, rng.uniform(-1e3, 1e3)
    tag = ambient.ucode_tag(rate, 100e3, chips, frames, 4, seed_of(rng), ppm, frame=unchecked)
    time = np.arange(len(tag.switch), dtype=np.float32) / rate
    degrees = rng.uniform(0, 360) if carrier == "steady" else rng.choice([0, 180])
    path = ambient.path(min(tag_db, STRONGEST_PATH_DB), degrees)
    if motion == "fades":
        path = path * 10 ** (3 / 20 * np.sin(2 * np.pi * rng.uniform(5, 15) * time))
    elif motion == "turns":
        path = path * np.exp(2j * np.pi * rng.uniform(1, 4) * time)
    own = np.ones(len(time), np.float32) if carrier == "steady" else None
    samples = ambient.heard(path * tag.switch, 20, seed_of(rng), own)
    return Run("ucode", tag, [samples], rate, {"chips_per_bit": chips, "carrier": carrier})


def subcarrier(
    modulation: str, tones: tuple[float, ...], room: str, rng: Generator, frames: int, level: float
) -> Run:
    """The level is tag_db in a room, and otherwise Eb/N0."""
    speed = 1 + rng.uniform(-0.008, 0.008)
    tag = keyed(
        modulation,
        [speed * tone for tone in tones],
        speed * BIT_RATE,
        STEADY_RATE,
        frames,
        seed=seed_of(rng),
        clock=0,
        payloads=[rng.bytes(4).hex() for _ in range(frames)],
        frame=unchecked,
        code=partial(fsk_symbols, tones=tones if modulation == "fsk" else (0, 1)),
    )
    if room:
        samples = in_room(room, "subcarrier", tag.square(), rng, level, STEADY_RATE)
    else:
        phase, tuning = rng.uniform(0, 360), rng.uniform(-2e3, 2e3)
        samples = on_carrier(tag, level, phase=phase, tuning=tuning, seed=seed_of(rng))
    settings = {"modulation": modulation, "tones": tones, "bit_rate": BIT_RATE}
    return Run("subcarrier", tag, [samples], STEADY_RATE, settings)


def fm_tag(
    rate: float, bit_rate: int, rng: Generator, frames: int, gains: np.ndarray | None = None
) -> signals.Tag:
    ppm, gap = rng.uniform(-50, 50), max(0.01, 4 / bit_rate)
    return fm.data_tag(rate, bit_rate, frames, seed_of(rng), ppm, 1, 4, gap, unchecked_bits, gains)


def fm_from_iq(mode: str, bit_rate: int, rng: Generator, frames: int, cn0_db: float) -> Run:
    """Overlay is read by matching its waveforms, and stereo by the discriminator."""
    tag = fm_tag(FM_RATE, bit_rate, rng, frames)
    audio = rng.uniform(0.95, 1.05) * tag.switch
    if mode == "stereo":
        audio = fm.multiplex(audio, FM_RATE, phase=rng.uniform(0, 7))
    samples = fm.capture(audio, cn0_db, seed_of(rng), FM_RATE, FM_SHIFT)
    settings = {"mode": mode, "bit_rate": bit_rate, "shift": FM_SHIFT, "pilot": mode == "stereo"}
    return Run("fm", tag, [samples], FM_RATE, settings)


def fm_from_bench(rng: Generator, frames: int, cn0_db: float) -> Run:
    """Its tones are not the ideal ones. Its first frames are strong, to be learnt from."""
    bench = fm.BenchTag.drawn(seed_of(rng))
    tag = fm_tag(FM_RATE, 3200, rng, frames, bench.gains)
    fading = np.ones(len(tag.switch), np.float32)
    fading[: round(tag.times[rng.integers(2, 12)] * FM_RATE)] = 10 ** ((62 - cn0_db) / 20)
    audio = tag.switch + bench.shift_error / 75e3
    options = {"level": fm.SIDEBAND / fading[0], "fading": fading}
    samples = fm.capture(audio, cn0_db, seed_of(rng), FM_RATE, FM_SHIFT, **options)
    return Run("fm", tag, [samples], FM_RATE, {"bit_rate": 3200, "shift": FM_SHIFT})


def fm_from_phone(
    is_programme: bool, bit_rate: int, rng: Generator, frames: int, tag_db: float
) -> Run:
    """The level is full scale over the RMS of a programme, or of white noise."""
    tag = fm_tag(fm.AUDIO, bit_rate, rng, frames)
    count = len(tag.switch)
    rest = fm.programme(count, fm.AUDIO, seed_of(rng)) if is_programme else rng.normal(size=count)
    audio = fm.phone(tag.switch + 10 ** (-tag_db / 20) * rest / rest.std(), seed_of(rng))
    return Run("fm", tag, [audio], fm.AUDIO, {"bit_rate": bit_rate})


def impaired(
    impair: Callable[[Generator], dict[str, Any]], limit_db: float = STEADY_LIMIT_DB
) -> Case:
    return Case(partial(on_steady, impair), limit_db)


# Each room, and its limits for `ook` and for FSK.
ROOMS = {
    "The tag moves": ("moving", -45, -42),
    "It is carried": ("carried", -42, -41),
    "Someone walks by": ("walker", -42, -42),
    "A fan": ("fan", -38, -42),
    "A lamp": ("lamp", -47, -42),
    "A spur": ("spur", -47, -39),
    "Noise in bursts": ("bursts", -47, -42),
}
CASES = {
    "ook: A steady carrier": impaired(lambda rng: {}),
    "ook: Phase noise": impaired(lambda rng: {"walk_dbc": -80, "phase": rng.choice([0, 180])}),
    "ook: Phase noise in quadrature": impaired(lambda rng: {"walk_dbc": -80, "phase": 90}, -28),
    "ook: DC beside the carrier": impaired(
        lambda rng: {"dc_db": -20, "tuning": rng.uniform(100, 2e3)}
    ),
    "ook: Drift": impaired(lambda rng: {"drift": rng.uniform(-500, 500)}),
    "ook: Hops": impaired(
        lambda rng: {"hops": (rng.uniform(0.05, 0.4), rng.uniform(-6e3, 6e3, 9))}
    ),
    "ook: Gain steps": impaired(
        lambda rng: {"step_db": rng.uniform(0.5, 6), "step_seconds": rng.uniform(0.03, 0.2)}
    ),
    "ook: Gain steps like the tag's": impaired(
        lambda rng: {
            "step_db_at_limit": rng.uniform(0.02, 0.1),
            "step_seconds": rng.uniform(0.03, 0.2),
        }
    ),
    "ook: Droop": impaired(lambda rng: {"droop_seconds": 10 ** rng.uniform(-3.7, -2.3)}, -43),
    "ook: A clock 4% to 15% off": impaired(
        lambda rng: {"clock": rng.choice([-1, 1]) * rng.uniform(0.04, 0.15)}
    ),
    "ook: No gaps": impaired(lambda rng: {"gap": (0, 0)}),
    "ook: No closing bit": impaired(lambda rng: {"closing": ""}),
    "ook: Every other frame has a sync bit changed": impaired(
        lambda rng: {"sync": other_sync(rng)}
    ),
    **{
        f"ook: {label}": impaired(lambda rng, room=room: {"room": room}, limit_db)
        for label, (room, limit_db, _) in ROOMS.items()
    },
    "ook: NRZ": Case(partial(nrz_in_room, "still"), -45),
    "ook: NRZ. Noise in bursts": Case(partial(nrz_in_room, "bursts"), -45),
    "ook: An FM station": Case(partial(on_station, "fm0-sensor", -12), -38, 0.5),
    "ook: With echoes from -3 dB": Case(partial(on_station, "fm0-sensor", -3), -32, 0.5),
    "ook: `pam4-sensor` on a station": Case(partial(on_station, "pam4-sensor", -12), -34, 0.25, 25),
    "ook: TV": Case(on_tv, -10),
    "umo: Any phase": Case(umo, -24, run_frames=200),
    "subcarrier: FSK": Case(partial(subcarrier, "fsk", TONES, ""), 11),
    "subcarrier: OOK": Case(partial(subcarrier, "ook", TONES[1:], ""), 14),
    "subcarrier: BPSK": Case(partial(subcarrier, "bpsk", TONES[1:], ""), 7),
    "subcarrier: 4-FSK": Case(partial(subcarrier, "fsk", (4e3, 5e3, 6e3, 7e3), ""), 8),
    **{
        f"subcarrier: FSK. {label}": Case(partial(subcarrier, "fsk", TONES, room), limit_db)
        for label, (room, _, limit_db) in ROOMS.items()
    },
    "subcarrier: OOK. Noise in bursts": Case(partial(subcarrier, "ook", TONES[1:], "bursts"), -39),
    "subcarrier: BPSK. Noise in bursts": Case(
        partial(subcarrier, "bpsk", TONES[1:], "bursts"), -46
    ),
    "fm: Matched, 100 bit/s": Case(partial(fm_from_iq, "overlay", 100), 29, 0.04, 5),
    "fm: Matched, 1600 bit/s": Case(partial(fm_from_iq, "overlay", 1600), 33, 0.5, 25),
    "fm: Matched, 3200 bit/s": Case(partial(fm_from_iq, "overlay", 3200), 36, 0.5, 25),
    "fm: Matched, a tag that is being learnt": Case(fm_from_bench, 37, 0.5),
    "fm: Discriminator, stereo": Case(partial(fm_from_iq, "stereo", 3200), 53, 0.5, 25),
    "fm: Audio in noise, 100 bit/s": Case(partial(fm_from_phone, False, 100), -8, 0.1, 10),
    "fm: Audio in noise, 1600 bit/s": Case(partial(fm_from_phone, False, 1600), 7),
    "fm: Audio in noise, 3200 bit/s": Case(partial(fm_from_phone, False, 3200), 10),
    "fm: Audio under a programme, 3200 bit/s": Case(partial(fm_from_phone, True, 3200), 14),
    "ucode: TV": Case(partial(ucode, "noise", ""), -8),
    "ucode: TV. The path fades by ±3 dB": Case(partial(ucode, "noise", "fades"), -7),
    "ucode: TV. It turns, through nulls": Case(partial(ucode, "noise", "turns"), -5),
    "ucode: A steady carrier": Case(partial(ucode, "steady", ""), -24),
}
