# SPDX-License-Identifier: GPL-3.0-or-later
"""`analyse`: from samples alone to a profile that decodes them."""

import re
import shlex

import numpy as np
import pytest
from frames.by_hand import crc, groups, lsb, manchester, msb, nrz, spread
from gnuradio import backscatter
from gnuradio.backscatter.analysis import built_ins
from gnuradio.backscatter.analysis.chips import Burst, Keying
from gnuradio.backscatter.analysis.structure import find_structures
from gnuradio.backscatter.analysis.tag import Tag
from scipy.signal import lfilter
from unknown_tags import RATE, random_tag

import room_signals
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
    tag = random_tag(1, frames=6, chip_rate=3900, bytes=4, rate=RATE, **given)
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


def test_the_standard_sync_word_alone_makes_no_standard_frame():
    bodies = [msb(np.random.default_rng(k).bytes(5)) for k in range(4)]
    bursts = [nrz(msb("aa1acffc1d") + each + crc(each, 16, 0x1021, 0xFFFF)) for each in bodies]
    (found,) = backscatter.analyse(envelope(bursts), sample_rate=16e3)
    assert (found["frame"]["crc"], found["packets"]) == ("crc16-ccitt-false", 4)


def test_what_no_check_decides_is_said():
    bursts = [
        manchester(msb(b"\xaa\xaa\x2d\xd4" + np.random.default_rng(k).bytes(4))) for k in range(12)
    ]
    (found,) = backscatter.analyse(envelope(bursts), sample_rate=16e3)
    assert (found["settings"]["line_code"], found["packets"]) == ("manchester", 12)
    assert "could as well be fm0" in found["doubts"][0]


def checked_frames(count, size=4):
    bodies = [msb(np.random.default_rng(k).bytes(size)) for k in range(count)]
    return [msb("aa2dd4") + body + crc(body, 8, 0x07) for body in bodies]


def summary(found):
    (tag,) = found
    frame = tag["frame"]
    return (
        tag["settings"]["line_code"],
        int(frame["sync"], 0) % 2**16,
        frame.get("crc"),
        tag["packets"],
    )


@pytest.mark.parametrize(
    ("line_code", "encode"),
    [
        ("manchester", manchester),  # half of its frames pass their CRC as FM0 too
        ("nrz", lambda bits: spread(bits, "1010", "0101")),  # as BPSK
        (
            "uart-8e1",
            lambda bits: spread(
                "".join(f"0{byte[::-1]}{byte.count('1') % 2}1" for byte in groups(bits, 8)),
                "1",
                "0",
            ),
        ),
    ],
)
def test_line_codes_that_pass_for_others(line_code, encode):
    found = backscatter.analyse(envelope(map(encode, checked_frames(10))), sample_rate=16e3)
    assert summary(found) == (line_code, 0x2DD4, "crc8", 10)


def test_a_tag_that_seldom_sends():
    bursts = [(6, manchester(each), 1 / 2000) for each in checked_frames(9)]
    switch, starts = signals.key([*bursts, (1, [], 0)], 10e3)
    samples = 0.03 * signals.envelope(switch, 10e3, 2000, 14).astype(np.float32)
    found = backscatter.analyse(samples, sample_rate=10e3)
    assert summary(found) == ("manchester", 0x2DD4, "crc8", 9)
    assert found[0]["start"] == pytest.approx(starts[0], abs=0.01)


def test_a_short_sync_word_shows_by_its_place():
    words = [
        f"1011001{value:020b}1" for value in np.random.default_rng(0).integers(1 << 20, size=6)
    ]
    (found,) = backscatter.analyse(envelope(map(signals.fm0, words)), sample_rate=16e3)
    assert (found["packets"], found["frame"]["sync"][:9]) == (6, "0b1011001")


def test_chips_that_ac_coupling_has_made_spikes():
    switch, _ = signals.key([(0.04, manchester(each), 1e-3) for each in checked_frames(10)], 16e3)
    spikes = lfilter([1, -1], [1, -0.6], np.r_[switch, np.zeros(999)])
    samples = (0.1 * spikes + 1e-3 * signals.noise(len(spikes)).real).astype(np.float32)
    assert summary(backscatter.analyse(samples, sample_rate=16e3))[:3] == (
        "manchester",
        0x2DD4,
        "crc8",
    )


def test_fsk_that_never_pauses_is_no_station():
    bits = nrz("".join(checked_frames(15)))
    switch, _ = signals.key([(0, bits, 1 / 4e3)], RATE)
    samples = np.exp(2j * np.pi * np.cumsum(10e3 + 30e3 * switch) / RATE)
    found = backscatter.analyse(
        0.2 * samples + 0.02 * signals.noise(len(samples)), sample_rate=RATE
    )
    assert summary(found)[:3] == ("nrz", 0x2DD4, "crc8")


def test_two_tags_at_once():
    given = {"line_code": "nrz", "carrier": "steady", "rate": 96e3, "bytes": 4, "frames": 12}
    fsk = random_tag(4, modulation="fsk", chip_rate=1700, crc="crc16-epc", **given)
    other = random_tag(5, modulation="bpsk", chip_rate=2900, crc="crc32", **given)
    reflection = (other.reflected / other.direct)[: len(fsk.direct)]
    samples = fsk.samples(16)
    samples[: len(reflection)] += 1.5 * reflection * fsk.direct[: len(reflection)]
    found = backscatter.analyse(samples, sample_rate=96e3)
    assert {(each["settings"]["modulation"], each["frame"]["crc"]) for each in found} == {
        ("fsk", "crc16-epc"),
        ("bpsk", "crc32"),
    }


def card(chips, samples_a_chip):
    """A strong one that repeats them for ever, behind AC coupling and an amplifier that clips."""
    level = np.resize(np.repeat(chips, samples_a_chip), 9000).astype(float)
    spikes = np.clip(3 * lfilter([0.5, -0.5], [1, -1.4, 0.45], level), -1, 1)
    return (0.5 * spikes + 0.01 * signals.noise(len(level)).real).astype(np.float32)


ID = "0000000000011011000100000001110100000000101100001000000011100101"


def on_tones(periods):
    phase = np.cumsum(np.repeat([1 / periods[int(bit)] for bit in ID], 40))
    return phase % 1 < 0.5


@pytest.mark.parametrize(
    ("chips", "samples_a_chip", "modulation", "line_code", "bit_rate"),
    [
        (manchester(ID), 20, None, "manchester", 2500),
        (nrz(ID), 40, None, "nrz", 2500),
        (on_tones([10, 8]), 1, "fsk", "nrz", 2500),
    ],
    ids=["manchester", "nrz", "fsk"],
)
def test_a_card_that_repeats_one_frame(
    chips, samples_a_chip, modulation, line_code, bit_rate, write_profile
):
    samples = card(chips, samples_a_chip)
    (found,) = backscatter.analyse(samples, sample_rate=100e3)
    settings, frame = found["settings"], found["frame"]
    assert (settings.get("modulation"), settings["line_code"]) == (modulation, line_code)
    assert settings["bit_rate"] == pytest.approx(bit_rate, rel=0.005)
    assert set(frame) == {"sync", "fields"}
    assert "all alike" in found["doubts"][-1]
    profile = write_profile(found["profile_text"])
    packet, *_ = backscatter.decode(profile, samples, sample_rate=100e3)
    bits = msb(frame["sync"][2:] + packet["payload"].hex())
    assert len(bits) == len(ID)
    assert bits in 2 * ID + 2 * ID.translate(str.maketrans("01", "10"))


def test_a_reader_that_talks_in_between_is_left_out():
    rng, parts = np.random.default_rng(0), []
    for each in checked_frames(6):
        command = np.repeat(manchester(msb(rng.bytes(6))), 6)
        answer = 1 + 0.05 * np.repeat(manchester(each), 8)
        parts += [np.ones(300), command, np.ones(150), answer]
    samples = np.concatenate([*parts, np.ones(300)])
    samples = (0.3 * samples + 1e-3 * rng.standard_normal(len(samples))).astype(np.float32)
    found = backscatter.analyse(samples, sample_rate=16e3)
    assert summary(found) == ("manchester", 0x2DD4, "crc8", 6)


@pytest.mark.parametrize("line_code", ["nrz", "pam4"])
def test_four_tones_and_four_levels(line_code):
    bursts = [[int(pair, 2) for pair in groups(each, 2)] for each in checked_frames(8, 10)]
    ones = [np.ones(len(each)) for each in bursts]
    symbols, is_on = (
        signals.key([(0.02, each, 1e-3) for each in [*rows, []]], 24e3)[0]
        for rows in (bursts, ones)
    )
    if line_code == "pam4":
        wave = np.interp(symbols, range(4), [0, 1, 3, 2]) / 3
    else:
        wave = is_on * np.cos(2 * np.pi * np.cumsum(4e3 + 1.5e3 * symbols) / 24e3)
    samples = (0.3 + 0.03 * wave + 1e-3 * signals.noise(len(wave)).real).astype(np.float32)
    found = backscatter.analyse(samples, sample_rate=24e3)
    assert summary(found) == (line_code, 0x2DD4, "crc8", 8)
    assert found[0]["settings"]["bit_rate"] == pytest.approx(2000, rel=0.005)


@pytest.mark.parametrize("room", ["moving", "lamp"])
def test_a_tag_in_a_room(room):
    rng = np.random.default_rng(1)
    switch = room_signals.tag_of("ook", 10, rng)[1][::8]
    samples = room_signals.in_room(room, "ook", switch, rng, rate=32e3)
    (found,) = backscatter.analyse(samples, sample_rate=32e3)
    assert (found["frame"], found["packets"]) == ("standard", 10)


def test_phases_on_both_sides_of_half_a_turn():
    packets = [{"tag_phase": degrees} for degrees in (176, 178, -178, -174)]
    tag = Tag(backscatter.load_profile("fm0-sensor"), packets)
    assert abs(tag.usual("tag_phase")) == pytest.approx(180)


def test_a_faint_tag():
    given = {"line_code": "fm0", "carrier": "steady", "crc": "crc16-epc", "bytes": 4, "rate": 48e3}
    tag = random_tag(3, frames=20, modulation=None, chip_rate=3900, **given)
    (found,) = backscatter.analyse(tag.samples(0.5), sample_rate=tag.rate)
    assert (found["frame"]["crc"], found["packets"] >= 18) == ("crc16-epc", True)


@pytest.mark.parametrize("seed", range(6))
def test_a_few_chips_show_no_check_and_no_layer(seed):
    """Few, short and much alike, as where a slow alias of a tag's bursts is read."""
    rng = np.random.default_rng(seed)
    word = rng.choice([-1.0, 1.0], rng.integers(8, 30))
    rows = [np.resize(word, rng.integers(5, 40)) for _ in range(rng.integers(3, 9))]
    bursts = [Burst(row, 99 * k + np.arange(len(row)), 20, 0) for k, row in enumerate(rows)]
    structures = find_structures(Keying(bursts, (0, 900)))
    assert all(each.frame["sync"] and each.frame["fields"] for each in structures)
    assert not any(each.check or "layers" in each.frame for each in structures)


def test_a_setting_of_a_built_in_profile_is_named():
    profile = backscatter.load_profile("fm-overlay", bit_rate=100, deviation="60k")
    (found,) = backscatter.analyse(shared("vectors/fm_overlay_3200_1920k.cs16"), profile=profile)
    assert found["built_in"] == "fm-overlay"
    assert found["differences"][1:] == [
        "The tag is read with bit_rate=3200, and the profile says 100."
    ]


def test_a_radios_everyday_name_gets_its_cure():
    with pytest.raises(backscatter.InputError, match="that radio is named soapy:driver=hackrf"):
        backscatter.analyse("HackRF")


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
    time = np.arange(150_000) / RATE
    hum = 1 + sum(0.02 / k * np.sin(2 * np.pi * 50 * k * time + k) for k in (1, 2, 3, 6))
    spurs = sum(0.01 * np.exp(2j * np.pi * hz * time) for hz in (0, 31e3, 33e3, -70e3))
    return hum * np.exp(2j * np.pi * 4e3 * time) + spurs + 0.01 * signals.noise(len(time))


def beating_spurs():
    rng, time = np.random.default_rng(21), np.arange(2 * round(RATE)) / RATE
    carrier, middle = np.exp(2j * np.pi * rng.uniform(-3e4, 3e4) * time), rng.uniform(-2e4, 2e4)
    paths = np.ones(len(time), complex)
    for _ in range(2):
        size = 10 ** (rng.uniform(-40, -15) / 20)
        hertz = middle + rng.uniform(-1, 1) * 10 ** rng.uniform(2.3, 4)
        paths += size * np.exp(2j * np.pi * (hertz * time + rng.uniform()))
    noise = 10 ** rng.uniform(-3, -1.7) * rng.standard_normal(2 * len(time)).view(complex)
    return carrier * paths + noise / 0.3


@pytest.mark.parametrize(
    "make",
    [
        bare_carrier,
        beating_spurs,
        lambda: signals.noise(100_000),
        lambda: np.zeros(5000, complex),
        lambda: signals.station(200_000, RATE, echoes=[(-0.8, 8e-6)]),
    ],
    ids=["hum", "spurs that beat", "noise", "zeros", "station with a deep echo"],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_no_tag(make):
    assert backscatter.analyse(0.2 * make(), sample_rate=RATE) == []


def test_a_station_too_brief_to_resolve_its_pilot():
    assert backscatter.analyse(0.2 * signals.station(199_034, 4 * RATE), sample_rate=4 * RATE) == []


@pytest.mark.parametrize("name", ["dab_carrier_2048k.cf32", "fm_station_93.1M_256k.cs16"])
def test_a_real_broadcast_is_no_tag(name):
    assert backscatter.analyse(shared(f"recordings/{name}")) == []


@pytest.mark.parametrize(
    ("name", "rate", "chip_rate", "built_in"),
    [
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


def test_a_real_slow_fsk_tag_of_three_frames(write_profile):
    path = shared("recordings/tags/fsk_slow_40k.cf32")
    (found,) = backscatter.analyse(path)
    settings = found["settings"]
    assert (settings["modulation"], settings["line_code"]) == ("fsk", "nrz")
    assert sorted(settings["tones"]) == pytest.approx([69.7, 149.4], rel=0.03)
    assert settings["bit_rate"] == pytest.approx(39.82, rel=0.005)
    profile = backscatter.load_profile(write_profile(found["profile_text"]))
    frames = [profile.frame.on_air(each["payload"]) for each in backscatter.decode(profile, path)]
    sent = "1111100110101" + msb("0001068c")  # back to back, so any bit could be the first
    assert [len(bits) for bits in frames] == 3 * [len(sent)]
    assert all("".join(map(str, bits)) in 2 * sent for bits in frames)


def test_a_real_tag_whose_clock_stumbles_is_found_without_its_profile(monkeypatch):
    monkeypatch.setattr(built_ins, "built_ins_for", lambda _: [])
    (found,) = backscatter.analyse(shared("recordings/tag_fm0_envelope_868M_50k.f32"))
    assert found["chip_rate_hz"] == pytest.approx(17.85e3, rel=0.01)
    assert (found["settings"]["line_code"], found["packets"]) == ("manchester", 29)
    assert "could as well be fm0" in found["doubts"][0]
