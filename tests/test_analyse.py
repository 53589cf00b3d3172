# SPDX-License-Identifier: GPL-3.0-or-later
"""`analyse`: from samples alone to a profile that decodes them."""

import re
import shlex

import numpy as np
import pytest
from frames.by_hand import crc, lsb, manchester, msb, nrz, spread
from gnuradio import backscatter
from unknown_tags import RATE, random_tag

import signals
from support import cli, shared

PN9 = np.frombuffer(bytes.fromhex("ffe11d9aed853324ea7ad239709757"), np.uint8)


def envelope(bursts, chip_rate=2000, rate=16e3):
    switch, _ = signals.key([(0.04, each, 1 / chip_rate) for each in [*bursts, []]], rate)
    return 0.03 * signals.envelope(switch, rate, chip_rate, 17).astype(np.float32)


@pytest.mark.parametrize(
    "given",
    [
        {"modulation": None, "line_code": "fm0-mark", "carrier": "steady", "crc": "crc16-modbus"},
        {"modulation": None, "line_code": "manchester", "carrier": "fm", "crc": "crc8"},
        {"modulation": "fsk", "line_code": "nrz", "carrier": "steady", "crc": "crc5-epc"},
        {"modulation": "bpsk", "line_code": "nrz", "carrier": "steady", "crc": "crc32"},
    ],
    ids=lambda given: f"{given['modulation']}-{given['line_code']}",
)
def test_the_draft_reads_the_payloads(given, write_profile):
    tag = random_tag(1, frames=12, chip_rate=3900, bytes=4, rate=RATE, **given)
    (found,) = backscatter.analyse(tag.samples(), sample_rate=RATE)
    assert found["chip_rate_hz"] == pytest.approx(3900, rel=0.003)
    assert (found["settings"].get("modulation"), found["frame"]["crc"]) == (
        given["modulation"],
        given["crc"],
    )
    packets = backscatter.decode(
        write_profile(found["profile_text"]), tag.samples(), sample_rate=RATE
    )
    assert tag.share_read(packets) == 1


def test_a_length_and_whitening_are_found():
    rng, bursts = np.random.default_rng(0), []
    for size in rng.integers(3, 11, 12):
        body = msb(bytes([size]) + rng.bytes(size))
        bits = np.array(nrz(body + crc(body, 16, 0x8005, 0xFFFF)))
        bursts.append([*nrz(msb("aaaad391")), *bits ^ np.unpackbits(PN9)[: len(bits)]])
    (found,) = backscatter.analyse(envelope(bursts), sample_rate=16e3)
    assert found["packets"] == 12
    assert found["frame"]["fields"] == {"length": 8, "data": {"bytes": "length"}}
    assert (found["frame"]["sync"], found["frame"]["layers"]) == ("0xD391", {"whitening": "pn9"})


def test_constants_a_counter_and_a_sum_are_found():
    bodies = [bytes([0x42, count]) + np.random.default_rng(count).bytes(2) for count in range(14)]
    framed = [
        "".join(f"0{lsb([byte])}1" for byte in b"\x2d\xd4" + each + bytes([sum(each) % 256]))
        for each in bodies
    ]
    (found,) = backscatter.analyse(
        envelope([spread(each, "1", "0") for each in framed]), sample_rate=16e3
    )
    assert (found["settings"]["line_code"], found["packets"]) == ("uart", 14)
    assert found["frame"]["fields"] == {"fixed": 8, "counter": 8, "data": 16, "check": {"sum": 8}}


def test_what_no_check_decides_is_said():
    bursts = [
        manchester(msb(b"\xaa\xaa\x2d\xd4" + np.random.default_rng(k).bytes(4))) for k in range(12)
    ]
    (found,) = backscatter.analyse(envelope(bursts), sample_rate=16e3)
    assert (found["settings"]["line_code"], found["packets"]) == ("manchester", 12)
    assert "could as well be fm0" in found["doubts"][0]


def test_from_no_packets_to_a_profile_that_works(tmp_path, write_profile):
    random_tag(
        2,
        frames=12,
        modulation=None,
        line_code="manchester",
        carrier="steady",
        chip_rate=17.8e3,
        rate=RATE,
    ).samples().tofile(tmp_path / "my tag.cf32")
    write_profile("link: ook\nsettings: {line_code: manchester, bit_rate: 10k}\nframe: standard")
    failed = cli("decode", "tag.yaml", "my tag.cf32", "--rate=256k", cwd=tmp_path)
    command = shlex.split(re.search("run: gr_backscatter (.*)", failed.err)[1])
    run = cli(*command, "--profile=draft.yaml", "--plot=a.png", cwd=tmp_path)
    assert "The tag sends 8.9 kbit/s, and the profile says 10 kbit/s." in run.out
    assert "The draft profile gives 12 packets." in run.out
    assert (
        len(
            cli(
                "decode", "draft.yaml", "my tag.cf32", "--rate=256k", "--json", cwd=tmp_path
            ).packets
        )
        == 12
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    cli(
        "analyze", "my tag.cf32", "--rate=256k", "--profile=draft.yaml", cwd=tmp_path
    ).assert_refused("already exists")


def bare_carrier():
    time = np.arange(400_000) / RATE
    hum = 1 + sum(0.02 / k * np.sin(2 * np.pi * 50 * k * time + k) for k in (1, 2, 3, 6))
    spurs = sum(0.01 * np.exp(2j * np.pi * hz * time) for hz in (0, 31e3, 33e3, -70e3))
    return hum * np.exp(2j * np.pi * 4e3 * time) + spurs + 0.01 * signals.noise(len(time))


@pytest.mark.parametrize(
    "make",
    [
        bare_carrier,
        lambda: signals.noise(300_000),
        lambda: np.zeros(5000, complex),
        lambda: signals.station(300_000, RATE, echoes=[(0.4, 5e-6)]),
    ],
    ids=["hum", "noise", "zeros", "station"],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_no_tag(make):
    assert backscatter.analyse(0.2 * make(), sample_rate=RATE) == []


@pytest.mark.parametrize("name", ["dab_carrier_2048k.cf32", "fm_station_93.1M_256k.cs16"])
def test_a_real_broadcast_is_no_tag(name):
    assert backscatter.analyse(shared(f"recordings/{name}")) == []


@pytest.mark.parametrize(
    ("name", "rate", "chip_rate", "built_in"),
    [
        ("fsk_slow_40k.cf32", None, 39.82, None),
        ("fsk_one_sideband_15k.cf32", None, 988.9, None),
        ("tv_tag_iq.csv", 25e3, 988.5, None),
        ("em4100_fob.pm3", 125e3, 3906.25, "em4100"),
    ],
)
@pytest.mark.filterwarnings("ignore:the samples exceed")
def test_real_tags(name, rate, chip_rate, built_in):
    (found,) = backscatter.analyse(shared(f"recordings/tags/{name}"), sample_rate=rate)
    assert found["chip_rate_hz"] == pytest.approx(chip_rate, rel=0.005)
    assert (found["built_in"], found["packets"] >= 3) == (built_in, True)
