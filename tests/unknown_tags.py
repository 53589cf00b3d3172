# SPDX-License-Identifier: GPL-3.0-or-later
"""Random tags for `analyse` to work out, made in NumPy without the product's tag and scene."""

import json
from dataclasses import dataclass

import numpy as np
from frames.by_hand import crc, groups, manchester, msb, nrz, spread
from scipy.signal import resample_poly

import signals

# width, polynomial, start, reflected, final XOR
CRCS = {
    "crc5-epc": (5, 0x09, 0x09, False, 0),
    "crc8": (8, 0x07, 0, False, 0),
    "crc8-maxim": (8, 0x31, 0, True, 0),
    "crc16-ccitt-false": (16, 0x1021, 0xFFFF, False, 0),
    "crc16-epc": (16, 0x1021, 0xFFFF, False, 0xFFFF),
    "crc16-kermit": (16, 0x1021, 0, True, 0),
    "crc16-modbus": (16, 0x8005, 0xFFFF, True, 0),
    "crc16-xmodem": (16, 0x1021, 0, False, 0),
    "crc32": (32, 0x04C11DB7, 0xFFFFFFFF, True, 0xFFFFFFFF),
}
# About the Eb/N0 at which a receiver that is told the profile reads 90%.
LIMITS_DB = {None: 7, "fsk": 10, "ook": 12, "bpsk": 6}
RATE = 256e3  # of a recorded station too
MOST_SAMPLES = 3e6


def miller(bits, cycles):
    halves, level, last = [], 0, "1"
    for bit in bits:
        level ^= bit == last == "0"
        halves += [level, level := level ^ (bit == "1")]
        last = bit
    return [half ^ chip for half in halves for chip in [0, 1] * (cycles // 2) or [0]]


CODES = {
    "fm0": lambda bits: signals.fm0(bits + "1"),
    "fm0-mark": lambda bits: signals.fm0(bits.translate(str.maketrans("01", "10")) + "0"),
    "manchester": manchester,
    "nrz": nrz,
    "nrzi": lambda bits: list(np.cumsum(1 - np.array(nrz(bits))) % 2),
    "uart": lambda bits: spread("".join(f"0{byte[::-1]}1" for byte in groups(bits, 8)), "1", "0"),
    "100,110": lambda bits: spread(bits, "100", "110"),
    **{f"miller{m or ''}": (lambda bits, m=m: miller(bits + "1", m)) for m in (0, 2, 4, 8)},
}


def checked(data, name):
    width, poly, init, is_reflected, last = CRCS[name]
    fed = "".join(byte[:: -1 if is_reflected else 1] for byte in groups(msb(data), 8))
    value = int(crc(fed, width, poly, init)[:: -1 if is_reflected else 1], 2) ^ last
    return f"{msb(data)}{value:0{width}b}"


@dataclass
class UnknownTag:
    about: dict
    data: list
    direct: np.ndarray  # with the noise
    reflected: np.ndarray  # at about the receiver's limit
    noise: np.ndarray
    chips: list  # of each frame

    @property
    def rate(self):
        return self.about["rate"]

    def samples(self, margin_db=7):
        return np.float32(0.3) * (self.direct + np.float32(10 ** (margin_db / 20)) * self.reflected)

    def strong_samples(self, margin_db):
        """No tag reflects more than half, so beyond that the noise falls instead."""
        own_db = min(margin_db, 20 * np.log10(0.5 / np.percentile(abs(self.reflected), 99)))
        quieter = np.float32(1 - 10 ** ((own_db - margin_db) / 20))
        return self.samples(own_db) - np.float32(0.3) * quieter * self.noise

    def is_true(self, profile, packets):
        """Whether a draft has the modulation, tones and rate, and most packets' chips were sent."""
        settings, about = profile.settings, self.about
        tones = sorted(getattr(settings, "tones", ()))
        if (
            getattr(settings, "modulation", None) != about["modulation"]
            or abs(settings.chip_rate / about["chip_rate"] - 1) > 0.03
            or not np.allclose(tones, about.get("tones", ()), 0, about["chip_rate"] / 2)
        ):
            return False
        edge, frame = 3 * settings.code.chips_per_bit, settings.coded(profile.frame).frame
        sent = " ".join(f"{'0' * 40}{''.join(map(str, each))}{'0' * 40}" for each in self.chips)
        sent += sent.translate(str.maketrans("01", "10"))
        bits = ([*frame.air_sync, *frame.air_bits(each["payload"])] for each in packets)
        heard = ["".join(map(str, settings.code.encode(each)[0][edge:-edge])) for each in bits]
        return 3 * sum(each in sent for each in heard) >= 2 * len(heard) > 0

    def profile_text(self):
        about = self.about
        settings = {key: about[key] for key in ("line_code", "carrier", "bit_rate")}
        if about["modulation"]:
            settings |= {"modulation": about["modulation"], "tones": about["tones"]}
        frame = {"sync": f"0b{about['sync']}", "fields": {"data": 8 * about["bytes"]}}
        link = "subcarrier" if about["modulation"] else "ook"
        return json.dumps(
            {"link": link, "settings": settings, "frame": frame | {"crc": about["crc"]}}
        )

    def share_read(self, packets):
        heard = [packet["payload"].hex() for packet in packets]
        return np.mean([any(data.hex() in each for each in heard) for data in self.data])


def _drawn(rng, frames, given):
    about = dict(given)

    def draw(key, choices):
        return about.setdefault(key, choices[rng.integers(len(choices))])

    modulation = draw("modulation", [None, None, None, "fsk", "fsk", "ook", "bpsk"])
    codes = ["nrz", "nrz", "nrz", "nrzi", "uart", "manchester", "fm0", "miller"]
    encode = CODES[draw("line_code", codes if modulation else list(CODES))]
    carrier = draw("carrier", ["steady"] * 3 + ["fm"] * 2 + ["noise"] * (not modulation))
    draw("crc", [name for name in CRCS if name != "crc5-epc" or about["line_code"] != "uart"])
    draw("sync", [msb(rng.bytes(size)) for size in (2, 3, 4)])
    draw("preamble", ["10101010" * count for count in range(4)])
    draw("bytes", range(3, 13))
    chips_per_bit = 1 if about["line_code"] == "uart" else len(encode("00")) - len(encode("0"))
    is_far = modulation and carrier == "fm"  # the station's copies lie beside it
    rate = draw(
        "rate", [4 * RATE] if is_far else [RATE] if carrier == "fm" else [48e3, RATE, 1e6, 2.4e6]
    )
    least = 130 if carrier == "noise" else 50 if modulation else 16 if carrier == "fm" else 6
    most = max(least, min(500, MOST_SAMPLES / frames / (110 * chips_per_bit + 120)))
    chip_rate = about.setdefault("chip_rate", rate / least / (most / least) ** rng.random())
    if modulation:
        low = rng.uniform(260e3, 300e3) if is_far else rng.uniform(4, 12) * chip_rate
        about["tones"] = [low, low + rng.uniform(1, 5) * chip_rate][: 1 + (modulation == "fsk")]
    return about | {"bit_rate": chip_rate / chips_per_bit}


def _toned(switch, is_on, about):
    modulation, tones, rate = about["modulation"], about["tones"], about["rate"]
    phase = 2 * np.pi * np.cumsum(np.interp(switch, [0, 1], [tones[0], tones[-1]])) / rate
    phase += np.pi * np.round(switch) * (modulation == "bpsk")
    odd = [k for k in (1, 3, 5, 7) if k * tones[-1] < 0.45 * rate]
    square = 0.5 + sum(2 / np.pi / k * np.sin(k * phase) for k in odd)
    return square * (switch if modulation == "ook" else is_on)


def _carrier(about, count, rng, recorded):
    rate, seed = about["rate"], int(rng.integers(1 << 30))
    if about["carrier"] == "noise":
        return signals.noise(count, seed)
    if about["carrier"] == "steady":
        # The offset of a crystal, and phase noise of -100 dBc/Hz at one chip rate.
        wander = 2e-5 * np.pi * about["chip_rate"] / np.sqrt(rate) * rng.standard_normal(count)
        return np.exp(1j * np.cumsum(2 * np.pi * rng.uniform(-0.03, 0.03) + wander))
    if recorded is None:
        echoes = [(0.2 * np.exp(1j * rng.uniform(0, 7)), 4e-6)]
        return signals.station(count, rate, seed, echoes, cnr_db=200)
    times = round(rate / RATE)
    return resample_poly(signals.lengthen(recorded, count // times + 1), times, 1)[:count]


def random_tag(seed, frames=30, recorded=None, is_constant=False, **given):
    """`recorded` is a station at RATE. Keywords fix what would be drawn."""
    rng = np.random.default_rng(seed)
    about = _drawn(rng, frames, given)
    modulation, carrier, rate = about["modulation"], about["carrier"], about["rate"]
    data = [rng.bytes(about["bytes"]) for _ in range(frames)]
    data = data[:1] * frames if is_constant else data
    encode, chip = CODES[about["line_code"]], 1 / about["chip_rate"]
    head = about["preamble"] + about["sync"]
    sent = [*(encode(head + checked(each, about["crc"])) for each in data), []]
    gaps = [*(rng.uniform(40, 200, frames) * chip), 50 * chip]
    bursts = [(gap, chips, chip) for gap, chips in zip(gaps, sent, strict=True)]
    switch, _ = signals.key(bursts, rate)
    energy = 0.25  # of half the swing
    if modulation:
        is_on, _ = signals.key([(gap, np.ones(len(chips)), chip) for gap, chips, _ in bursts], rate)
        switch, energy = _toned(switch, is_on, about), 2 / np.pi**2

    # Miller's nearest paths differ in half a bit, and only a coherent detector adds up chips.
    limit_db = LIMITS_DB[modulation] + 3 * about["line_code"].startswith("miller")
    limit_db += 2 * (modulation in ("fsk", "ook") and about["bit_rate"] < about["chip_rate"])
    noise_power = 10 ** -rng.uniform(1.5, 3)
    disturbance = noise_power + (carrier == "noise") / 2
    size = np.sqrt(10 ** (limit_db / 10) * disturbance / rate * about["bit_rate"] / energy)
    is_any_phase = carrier == "steady" or modulation
    path = size * (np.exp(1j * rng.uniform(0, 7)) if is_any_phase else rng.choice([-1, 1]))
    direct = _carrier(about, len(switch), rng, recorded)
    noise = np.sqrt(noise_power) * signals.noise(len(switch), seed)
    parts = map(np.complex64, (direct + noise, direct * path * switch, noise))
    return UnknownTag(about, data, *parts, [list(map(int, each)) for each in sent])
