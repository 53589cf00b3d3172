# SPDX-License-Identifier: GPL-3.0-or-later
"""What a plug-in's two functions receive."""

import pickle

import numpy as np
import pytest
from gnuradio import backscatter, blocks, gr
from gnuradio.backscatter.links.theory import Channel, q_function
from multilevel_signals import PAM4, pam_symbols
from steady_signals import steady

import signals
from support import payloads

RATE = 128e3
pytestmark = pytest.mark.usefixtures("loaded")


def ppm_tag(frames, clock, frame=signals.standard_frame, gap=(20, 60), size=8):
    rng, slot = np.random.default_rng(2), 0.5e-3 / (1 + clock)
    sent = [rng.bytes(size).hex() for _ in range(frames)]
    symbols = [pam_symbols(signals.bits_of(frame(each)), PAM4) for each in sent]
    bursts = [(rng.uniform(*gap) * slot, np.eye(4)[each].ravel(), slot) for each in symbols]
    switch, starts = signals.key(bursts, RATE)
    return signals.Tag(switch, sent, starts)


def heard(samples, profile="ppm4", rate=RATE, **options):
    return list(backscatter.decode(profile, samples, sample_rate=rate, **options))


@pytest.mark.parametrize(("clock", "phase", "tuning"), [(-0.01, 0, 31e3), (0.007, 90, -9e3)])
def test_a_tag_from_another_generator_is_read_up_to_the_last_sample(clock, phase, tuning):
    tag = ppm_tag(20, clock)
    packets = heard(steady(tag, -40, phase, tuning, rate=RATE, drift=100))
    assert tag.tally(packets) == (20, 0)
    assert [each["time"] for each in packets] == pytest.approx(tag.times, abs=2e-4)
    assert np.median([p["clock_error_ppm"] for p in packets]) == pytest.approx(1e6 * clock, abs=300)


def test_a_long_frame_and_frames_without_gaps():
    tag = ppm_tag(3, 0.009, gap=(0, 0), size=250)
    assert payloads(heard(steady(tag, -38, rate=RATE))) == tag.payloads


def test_a_real_envelope():
    tag = ppm_tag(5, 0.002)
    assert payloads(heard(signals.envelope(tag.switch, RATE, 1000, 20))) == tag.payloads


def test_without_a_check_the_confidence_holds_wrong_frames_back(write_profile):
    profile = write_profile("link: ppm4\nframe: {sync: 0x2DD4B5, fields: {data: 32}}")
    tag = ppm_tag(400, 0.004, lambda each: bytes.fromhex(f"2dd4b5{each}"), size=4)
    packets = heard(steady(tag, -45, rate=RATE), profile, keep_bad=True)
    trusted = [each for each in packets if each["trusted"]]
    right, wrong = tag.tally(trusted)
    assert right > 100
    assert wrong < tag.tally(packets)[1] / 4
    assert wrong < 1.5 * sum(1 - each["confidence"] for each in trusted)


def test_packets_do_not_depend_on_how_the_stream_is_cut():
    samples = steady(ppm_tag(12, 0.003), -45, rate=RATE)

    def packets(chunk):
        graph, found = gr.top_block(), []
        receiver = backscatter.receiver(backscatter.load_profile("ppm4"), RATE, keep_bad=True)
        graph.connect(blocks.vector_source_c(samples), receiver)
        graph.msg_connect(receiver, "packets", backscatter.packet_callback(found.append), "packets")
        graph.run(chunk)
        return found

    assert packets(251) == packets(10**7) != []


@pytest.mark.parametrize("name", ["ppm4", "chirps", "dqpsk", "envelope-ppm4"])
def test_what_is_simulated_is_decoded(name):
    profile = backscatter.load_profile(name, carrier="fm" if name == "envelope-ppm4" else "steady")
    samples, truth = backscatter.simulate(profile, packets=5, tag_db=-20, echoes=0)
    assert payloads(heard(samples, profile, truth["sample_rate"])) == payloads(truth["frames"])


@pytest.mark.parametrize("name", ["ppm4", "chirps", "dqpsk"])
def test_noise_and_silence_give_no_packet(name, write_profile):
    profile = write_profile(f"link: {name}\nframe: {{sync: 0x2DD4B5, fields: {{data: 32}}}}")
    idle = signals.Tag(np.zeros(round(20 * RATE)), [], [])
    assert heard(steady(idle, -300, rate=RATE), profile) == []
    assert heard(np.ones(50_000, np.complex64), profile) == []


@pytest.mark.parametrize("phase", [0, 180])
def test_a_detector_of_ones_own_needs_no_polarity(phase):
    tag = signals.sensor_tag(256e3, 1000, 10)
    samples = signals.on_station(tag, 256e3, -20, phase)
    assert tag.tally(heard(samples, "fm0-sensor", 256e3, detector="slicer")) == (10, 0)


def test_a_detector_on_the_subcarrier_link():
    samples, truth = backscatter.simulate("subcarrier-fsk", packets=5)
    packets = heard(samples, "subcarrier-fsk", truth["sample_rate"], detector="tones")
    assert payloads(packets) == payloads(truth["frames"])
    with pytest.raises(backscatter.InputError, match="is for subcarrier, not ook"):
        heard(samples, "fm0-sensor", detector="tones")


def test_the_theory_is_that_of_orthogonal_signals():
    profile = backscatter.load_profile("ppm4")
    es_n0 = 16  # of one slot, which lasts half a millisecond
    channel = Channel(0.01, es_n0 / 0.01**2 / 0.5e-3, RATE, False)
    assert profile.link.theory(profile).bit_error_rate(channel) == pytest.approx(2 * q_function(4))


def test_a_modulation_may_have_settings_of_its_own(own_plugins):
    class Slots(backscatter.Modulation):
        name, symbols = "slots", 4
        own_settings = {"turn": 0, "depth": 1.0, "order": ["up", "down"], "is_odd": False}  # noqa: RUF012

        def modulate(self, symbols):
            return self.settings.depth * np.eye(4)[(symbols + self.settings.turn) % 4]

        def demodulate(self, windows):
            slots = np.roll(
                windows.reshape(len(windows), 4, -1).mean(axis=2), -self.settings.turn, 1
            )
            return abs(slots - slots.mean(axis=1, keepdims=True))

    def heard(**settings):
        return len(
            list(backscatter.decode("slots", samples, sample_rate=truth["sample_rate"], **settings))
        )

    samples, truth = backscatter.simulate("slots", packets=2, turn=1)
    assert (heard(turn="1"), heard()) == (2, 0)
    rows = backscatter.sweep("slots", {"depth": [0, 1]}, packets=3, detectors=["best"])
    assert [row["per"] for row in rows] == [1, 0]
    profile = backscatter.load_profile("slots", order="down")
    assert pickle.loads(pickle.dumps(profile)).settings == profile.settings
    with pytest.raises(backscatter.InputError, match="order"):
        backscatter.load_profile("slots", order="sideways")


@pytest.mark.parametrize(
    ("own", "reason"),
    [
        ({"tag_db": 1}, "tag_db already"),
        ({"a b": 1}, "a name like"),
        ({"x": None}, "its default"),
        (["x"], "a dict"),
    ],
)
def test_a_wrong_setting_of_its_own_is_refused(own, reason, own_plugins):
    methods = {"modulate": lambda *_: [0], "demodulate": lambda *_: [0]}
    with pytest.raises(backscatter.InputError, match=f"Mine: .*{reason}"):
        type("Mine", (backscatter.Modulation,), {"name": "mine", "own_settings": own, **methods})
