# SPDX-License-Identifier: GPL-3.0-or-later
"""backscatter.decode, simulate and sweep."""

import json
import signal
import subprocess
import sys
import threading
import time
import tracemalloc

import numpy as np
import pytest
from gnuradio import backscatter
from gnuradio.backscatter.profiles import built_in_names

import radios
import signals
from support import cli, payloads

RATE = 256e3


@pytest.fixture(scope="module")
def capture():
    tag = signals.sensor_tag(RATE, 1000, 5)
    return (0.3 * signals.on_station(tag, RATE)).astype(np.complex64), tag.payloads


def decoded(samples, profile="fm0-sensor", **options):
    return payloads(backscatter.decode(profile, samples, **{"sample_rate": RATE, **options}))


def is_decoding():
    return any(thread.name in ("decode", "flowgraph") for thread in threading.enumerate())


def endless(samples):
    """A day of signal in no memory."""
    return np.broadcast_to(samples[:1], (int(86400 * RATE),))


def test_a_file_an_array_and_the_command_agree(capture, tmp_path):
    samples, sent = capture
    samples.tofile(path := tmp_path / "tag_256k.cf32")
    from_file = list(backscatter.decode("fm0-sensor", path))
    assert payloads(from_file) == sent
    assert list(backscatter.decode("fm0-sensor", samples, sample_rate="256k")) == from_file
    printed = cli("decode", "fm0-sensor", path, "--json").packets
    assert printed == [{**each, "payload": each["payload"].hex()} for each in from_file]


FORMS = {
    "complex128": lambda x: x.astype(complex),
    "big-endian": lambda x: x.astype(">c8"),
    "every other": lambda x: np.repeat(x, 2)[::2],
    "backwards": lambda x: x[::-1].copy()[::-1],
    "a column": lambda x: np.column_stack([x, 0 * x])[:, :1],
    "a row": lambda x: x[np.newaxis],
    "I and Q in columns": lambda x: np.column_stack([x.real, x.imag]),
    "I and Q in rows": lambda x: np.array([x.real, x.imag], float),
    "int16": lambda x: (2e4 * np.column_stack([x.real, x.imag])).astype(np.int16),
    "an envelope": np.abs,
    "unaligned": lambda x: np.frombuffer(b"." + x.tobytes(), x.dtype, offset=1),
    "a series": lambda x: pytest.importorskip("pandas").Series(x),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_array_is_read_however_it_lies(capture, form):
    assert decoded(FORMS[form](capture[0])) == capture[1]


@pytest.mark.filterwarnings("ignore:No packets")
@pytest.mark.parametrize("form", ["complex128", "every other", "I and Q in rows"])
def test_an_array_is_neither_copied_nor_changed(capture, form):
    array = FORMS[form](np.tile(capture[0], 8))
    array[..., 5] = np.nan
    before = array.tobytes()
    tracemalloc.start()
    with pytest.warns(UserWarning, match="NaN"):
        decoded(array)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < array.nbytes / 20
    assert array.tobytes() == before


@pytest.mark.parametrize(
    ("samples", "options", "phrase"),
    [
        (np.zeros((50, 3), complex), {}, r"shape \(50, 3\)"),
        (np.zeros((4, 4, 2)), {}, r"shape \(4, 4, 2\)"),
        (np.complex64(1), {}, r"shape \(\)"),
        (np.zeros(0), {}, "empty"),
        (np.zeros(50, bool), {}, "array of bool"),
        (np.array(["a", "b", "c"]), {}, "array of str"),
        (np.array([None] * 5), {}, "array of object"),
        ([0.1, 0.2, 0.3], {}, "not list"),
        (None, {}, "not NoneType"),
        (np.zeros(50), {"sample_rate": None}, 'give it with sample_rate, such as sample_rate="2'),
        (np.zeros(50), {"gain": 0}, "^gain is for a radio"),
        (np.zeros(50), {"format": "cu8"}, "its dtype is its format"),
        (np.zeros(50), {"bitrate": 5}, "did you mean bit_rate"),
        (np.zeros(50), {"detector": "mine"}, "detector"),
        (np.zeros(50), {"also": [5]}, "not int"),
        (np.zeros(50), {"profile": "umo"}, "needs two inputs"),
        ("nowhere.cf32", {}, "no such file"),
    ],
)
def test_a_wrong_call_is_refused_before_the_loop(samples, options, phrase):
    options = {"profile": "fm0-sensor", "sample_rate": RATE, **options}
    with pytest.raises(backscatter.InputError, match=phrase) as refusal:
        backscatter.decode(options.pop("profile"), samples, **options)
    assert "--" not in str(refusal.value)


def test_no_packets_is_explained(capture):
    with pytest.warns(UserWarning, match="No packets"):
        assert decoded(capture[0], bit_rate=300) == []


def test_it_streams_waits_for_its_reader_and_stops_on_break(capture, tmp_path):
    envelope = signals.envelope(signals.sensor_tag(8e3, 1000, 50).switch, 8e3, 1000, 30)
    samples = np.tile(envelope / envelope.max() / 2, 60)
    packets = backscatter.decode("fm0-sensor", samples, sample_rate=8e3)
    first = next(packets)
    time.sleep(0.5)
    assert is_decoding()
    assert 1 + len(list(packets)) == 3000
    for packet in backscatter.decode("fm0-sensor", samples, sample_rate=8e3):
        assert packet == first
        break
    assert not is_decoding()


def test_ctrl_c_stops_it(capture):
    threading.Timer(0.3, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        decoded(endless(capture[0]))
    assert not is_decoding()


def test_a_program_may_end_in_the_middle():
    program = (
        "import numpy; from gnuradio import backscatter as b;"
        "samples = numpy.tile(b.simulate('ble', packets=50)[0], 100);"
        "packets = b.decode('ble', samples, sample_rate=4e6, channel=37);"
        "print(next(packets)['crc_ok'])"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "True\n", "")


def test_a_radio_gives_packets_and_then_its_failure():
    capture, heard = radios.Capture(1.024e6), []
    with radios.RtlTcpServer(capture, ending="close") as server:
        packets = backscatter.decode("fm0-sensor", server.url, frequency=93.1e6)
        with pytest.raises(RuntimeError, match="closed the connection"):
            heard.extend(packets)
    assert payloads(heard) == capture.payloads


@pytest.mark.parametrize("name", built_in_names())
def test_what_is_simulated_is_decoded_with_the_keys_that_its_link_names(name):
    samples, truth = backscatter.simulate(name, packets=2, seed=4)
    where = {key: truth[key] for key in ("sample_rate", "frequency")}
    packets = list(backscatter.decode(name, samples, **where))
    profile = backscatter.load_profile(name)
    assert payloads(filter(profile.link.is_frame, packets)) == payloads(truth["frames"]) != []
    common = {"time", "duration", "profile", "payload", "fields", "crc_ok", "sender"}
    assert set(packets[0]) <= common | set(profile.link.keys)
    names, fields = profile.link.field_names(profile), list(packets[0]["fields"])
    assert fields == [each for each in names if each in fields or name != "gen2"]


def test_simulate_gives_what_the_command_writes(tmp_path):
    samples, truth = backscatter.simulate("umo", packets=2, seed=3, tag_db=-12, payloads=b"ab")
    options = ["--packets=2", "--seed=3", "--tag-db=-12", "--payload=6162"]
    cli("simulate", "umo", tmp_path / "tag", *options)
    assert np.array_equal(samples.ravel(), np.fromfile(tmp_path / "tag.sigmf-data", np.complex64))
    assert truth["tag_db"] == -12
    pair = backscatter.decode("umo", tuple(samples.T), sample_rate=truth["sample_rate"])
    assert payloads(pair) == ["6162"] * 2


def test_sweep_gives_the_rows_of_the_command():
    profile = backscatter.load_profile("fm0-sensor", bit_rate=2000)
    rows = backscatter.sweep(profile, {"tag_db": np.array([-34.0, -20])}, packets=25, cnr_db=25)
    command = "sweep fm0-sensor --over tag_db=-34,-20 --packets 25 --json"
    printed = cli(*command.split(), "--set=bit_rate=2000", "--set=cnr_db=25").out
    assert rows == [json.loads(line) for line in printed.splitlines()]


@pytest.mark.parametrize("over", [{}, {"tag_db": []}, {"tag_db": 3}, "tag_db", {"x": [1]}])
def test_a_wrong_sweep_is_refused(over):
    with pytest.raises(backscatter.InputError, match="over|values|unknown setting"):
        backscatter.sweep("fm0-sensor", over)
