# SPDX-License-Identifier: GPL-3.0-or-later
"""The LE 1M receiver, on signals that the product did not make."""

import json

import numpy as np
import pytest
from gnuradio import backscatter
from gnuradio.backscatter.links.ble.advertising import fields_of

from ble_signals import air_bits, bits_of, modulate, traffic
from signals import noise
from support import cli, payloads, receive, shared, vectors
from writers import save, sigmf_meta, stored

RATE = 4e6


def hear(samples, rate=RATE, profile="ble", settings=None, **options):
    settings = {**({} if "frequency" in options else {"channel": 37}), **(settings or {})}
    return receive(samples, rate, profile, settings=settings, **options)[0]


@pytest.mark.parametrize(
    ("shape", "index", "eb_n0_db", "more"),
    [
        ("gfsk", 0.5, 9, {}),
        ("gfsk", 0.45, 10, {"offset": 150e3}),
        ("gfsk", 0.55, 10, {"drift": 50e3}),
        ("continuous", 0.5, 9, {}),
        ("continuous", 1, 11, {}),
        ("clocks", 1, 14, {"offset": 150e3}),
        ("clocks", 0.5, 18, {}),
        ("random", 1, 15, {}),
    ],
)
def test_the_operating_points_and_tags_whose_phase_jumps(shape, index, eb_n0_db, more):
    sent = traffic(100, eb_n0_db, index, shape, **more)
    right, wrong = sent.tally(hear(sent.samples))
    assert right >= 95
    assert wrong == 0


def test_the_papers_receiver_is_a_discriminator():
    weak, strong = traffic(100, 9), traffic(100, 14)
    assert weak.tally(hear(weak.samples, detector="paper"))[0] < 30
    assert strong.tally(hear(strong.samples, detector="paper"))[0] >= 90


@pytest.mark.parametrize("rate", [1e6, 2e6, 2.4e6, 3.125e6, 10e6])
def test_any_rate_with_a_dc_offset(rate):
    sent = traffic(10, 16, rate=rate)
    assert sent.tally(hear(sent.samples + 2 - 1j, rate)) == (10, 0)


def test_a_packet_says_what_was_measured():
    def wave(pdu, rng):
        burst = modulate(air_bits(pdu), 0.47, "gfsk", rng)
        return burst * np.exp(2j * np.pi * 80e3 / 16e6 * np.arange(len(burst)))

    sent = traffic(8, 17, offset=0, wave=wave)
    packets = hear(0.1 * sent.samples)
    mean = {
        key: np.mean([p[key] for p in packets])
        for key in packets[0]
        if key.endswith(("db", "dbfs", "hz", "index", "duration"))
    }
    assert mean == {
        "duration": pytest.approx(376e-6),
        "level_dbfs": pytest.approx(-20, abs=0.3),
        "snr_db": pytest.approx(17, abs=0.7),
        "ebn0_db": mean["snr_db"],
        "frequency_offset_hz": pytest.approx(80e3, abs=1e3),
        "modulation_index": pytest.approx(0.47, abs=0.015),
    }


@pytest.mark.parametrize("size", [0, 255])
def test_a_connection_on_a_data_channel_from_the_first_sample_to_the_last(size):
    link = {"channel": 17, "access_address": 0x50654C8B, "crc_init": 0x123456}
    sent = traffic(3, 25, size=size, gap=0, channel=17, address=0x50654C8B, init=0x123456)
    packets = hear(sent.samples, settings=link)
    assert [p["payload"] for p in packets] == sent.pdus
    assert packets[0]["fields"]["pdu_type"] == "LL_DATA_START"
    assert hear(sent.samples, settings=link, chunk=97) == packets


def test_a_hopping_tag_beside_an_exciter_50_db_stronger():
    rate, centre, places = 20e6, 2410e6, {37: 2402e6, 2: 2408e6, 3: 2410e6, 7: 2418e6}
    parts = {c: traffic(3, 200, 1, "continuous", rate, seed=c, channel=c) for c in (2, 3, 7)}
    parts[37] = traffic(1, 200, rate=rate, size=255, gap=20)
    count = max(len(part.samples) for part in parts.values())
    samples = noise(count) * np.sqrt(20 / 10**1.5)
    for channel, part in parts.items():
        turns = (places[channel] - centre) / rate * np.arange(len(part.samples))
        samples[: len(turns)] += (
            10 ** (2.5 * (channel == 37)) * part.samples * np.exp(2j * np.pi * turns)
        )
    for view in (samples, samples.conj()):  # and with I and Q swapped
        packets = hear(view, rate, frequency=centre)
        assert sorted(p["time"] for p in packets) == [p["time"] for p in packets]
        for channel, part in parts.items():
            assert [p["payload"] for p in packets if p["channel"] == channel] == part.pdus


def test_a_wrong_bit_and_a_cut_are_counted_and_not_mended():
    def wave(pdu, rng):
        bits = air_bits(pdu)
        bits[200] ^= 1
        return modulate(bits, 0.5, "gfsk", rng)

    samples = traffic(3, 25, wave=wave).samples[:-800]
    packets, outcomes = receive(samples, RATE, "ble", settings={"channel": 37}, keep_bad=True)
    assert [packet["crc_ok"] for packet in packets] == [False] * 2
    assert (outcomes["crc"], outcomes["cut_off"]) == (2, 1)


@pytest.mark.parametrize("poison", [np.nan, np.inf, 1e30, 1e9, 0])
def test_it_recovers_from_any_sample(poison):
    sent = traffic(1, 20, gap=1000)
    sent.samples[500:1500] = poison
    assert sent.tally(hear(sent.samples)) == (1, 0)


def test_noise_gives_no_packet():
    assert hear(noise(8_000_000), keep_bad=True) == []


def test_advertising_fields_and_text_that_stays_text(tmp_path):
    name = "=Größe\x1b[2J\n".encode()
    data = (
        b"\x02\x01\x06\x02\x0a\xf4\x03\x03\x0f\x18"
        + bytes([len(name) + 1, 9])
        + name
        + b"\x04\xff\x4c\x00\x07"
    )
    pdus = [
        b"\x00" + bytes([6 + len(data)]) + bytes(range(6)) + data,
        b"\x43\x0c" + bytes(range(12)),
        b"\x02\x08" + b"\xff" * 8,
    ]
    path = tmp_path / "air_2402M_4000k.cf32"
    traffic(3, 25, pdus=pdus).samples.astype(np.complex64).tofile(path)
    full, request, broken = (
        {key: value for key, value in packet["fields"].items() if value is not None}
        for packet in cli("decode", "ble", path, "--json", "--csv", tmp_path / "air.csv").packets
    )
    assert full == {
        "pdu_type": "ADV_IND",
        "address": "05:04:03:02:01:00",
        "random_address": False,
        "name": name.decode(),
        "flags": 6,
        "tx_power_dbm": -12,
        "services": "0x180f",
        "company_id": 76,
        "manufacturer_data": "07",
    }
    assert (request["pdu_type"], request["peer_address"]) == ("SCAN_REQ", "0b:0a:09:08:07:06")
    assert set(broken) == {"pdu_type", "address", "random_address"}
    assert ",'=Größe\\x1b[2J\\n," in (tmp_path / "air.csv").read_text()
    assert "\x1b" not in cli("decode", "ble", path).out


def test_the_vector():
    ((arguments, expected),) = vectors("ble")
    assert cli("decode", *arguments, "--json").payloads == expected


@pytest.mark.parametrize(
    ("name", "rate"),
    [("ch37_2402M", 4000), ("ch38_2426M", 1000), ("ch38_2426M", 2000), ("ch39_2480M", 4000)],
)
def test_real_traffic(name, rate):
    path = shared(f"recordings/ble_{name}_{rate}k.cf32")
    packets = hear(np.fromfile(path, np.complex64), rate * 1e3, frequency=int(name[5:9]) * 1e6)
    for line in path.with_suffix(".expected.jsonl").read_text().splitlines():
        wanted = json.loads(line)
        assert wanted["payload"] in payloads(
            p for p in packets if abs(p["time"] - wanted["time"]) < 1e-5
        )


def repeated_pdus(count, repetition, address=b""):
    rng = np.random.default_rng(0)
    data = [rng.bytes(96 // repetition) for _ in range(count)]
    bodies = [np.packbits(np.repeat(bits_of(each), repetition), bitorder="little") for each in data]
    return data, [bytes([2, 96 + len(address)]) + address + body.tobytes() for body in bodies]


@pytest.mark.parametrize(
    ("repetition", "channel", "address"), [(2, 5, b""), (4, 37, b"\1\2\3\4\5\6"), (8, 37, b"")]
)
def test_repeated_bits_are_combined_softly(repetition, channel, address):
    data, pdus = repeated_pdus(60, repetition, address)
    sent = traffic(60, 8.5, 1, "continuous", pdus=pdus, channel=channel)
    plain = hear(sent.samples, settings={"channel": channel})
    packets = hear(
        sent.samples, profile="rble", settings={"channel": channel, "repetition": repetition}
    )
    assert len(packets) > len(plain) + 25
    assert sent.tally(packets)[1] == 0
    assert {packet["fields"]["data"] for packet in packets} <= set(data)
    assert sum(packet["repaired"] for packet in packets) >= len(packets) - len(plain)


@pytest.mark.parametrize("index", [0.5, 1])
def test_a_header_that_is_whitened_for_the_exciters_channel(index):
    def wave(pdu, rng):
        head = modulate(air_bits(pdu, 38)[:104], 0.5, "gfsk", rng)
        return np.r_[head, modulate(air_bits(pdu, 39)[104:], index, "continuous", rng)]

    sent = traffic(10, 18, wave=wave)
    assert hear(sent.samples, profile="rble", settings={"channel": 39}) == []
    packets = hear(sent.samples, profile="rble", settings={"channel": 39, "excitation_channel": 38})
    assert [packet["fields"]["data"] for packet in packets] == [pdu[8:] for pdu in sent.pdus]


def test_a_frame_in_its_profile_is_refused(write_profile):
    with pytest.raises(backscatter.InputError, match="line 2: .*format of its own"):
        backscatter.load_profile(write_profile("link: ble\nframe: standard"))


def test_repeated_structures_are_all_reported():
    structures = "03030d18 05161a18a1a2 04ff5900c1 03020f18 05160f18b1b2 03191234 04ff4c00d1"
    payload = bytes(6) + bytes.fromhex(structures)
    fields = fields_of(bytes([0x42, len(payload)]) + payload, is_advertising=True)
    assert fields["services"] == "0x180d,0x180f"
    assert (fields["service_data"].hex(), fields["company_id"]) == ("0f18b1b2", 0x4C)
    assert fields["other_structures"] == "16:1a18a1a2,ff:5900c1,19:1234"


@pytest.mark.parametrize(("channel", "name"), [(37, "ADV_EXT_IND"), (9, "AUX_ADV_IND")])
def test_auxiliary_packets_are_named(channel, name):
    burst = modulate(
        air_bits(bytes.fromhex("070100"), channel), 0.5, "gfsk", np.random.default_rng(0)
    )
    samples = np.pad(burst[::4], 4000)
    packets = hear(samples + 0.02 * noise(len(samples)), settings={"channel": channel})
    assert [packet["fields"]["pdu_type"] for packet in packets] == [name]


@pytest.mark.parametrize("first", [(37, 2402e6, 0), (37, 2402.5e6, -0.5e6)])
def test_a_recording_that_is_retuned(first, tmp_path):
    rng, pdu, parts, captures = np.random.default_rng(0), bytes.fromhex("4206010203040506"), [], []
    for channel, frequency, offset in (first, (38, 915e6, 0), (38, 2425e6, 1e6), (39, 2480e6, 0)):
        burst = np.pad(modulate(air_bits(pdu, channel), 0.5, "gfsk", rng)[::4], 4000)
        captures.append({"sample_start": sum(map(len, parts)), "frequency": frequency})
        turning = np.exp(2j * np.pi * offset / RATE * np.arange(len(burst)))
        parts.append(burst * turning / 2 + 0.01 * noise(len(burst)))
    meta, data = sigmf_meta("cf32_le", RATE, captures), stored(np.concatenate(parts), "cf32")
    run = cli(
        "decode", "ble", save(tmp_path, {"x.sigmf-meta": meta, "x.sigmf-data": data}), "--json"
    )
    assert [packet["channel"] for packet in run.packets] == [37, 38, 39]
    assert "were lost" not in run.err
