# SPDX-License-Identifier: GPL-3.0-or-later
"""One capture gives the same packets however it was saved, or damaged."""

import io
import json
import os
import subprocess
import threading

import numpy as np
import pytest
import soundfile
from gnuradio import backscatter, blocks, gr

import signals
from support import cli, collect, payloads
from writers import auxi, chunk, mat, mat73, npy, save, sdriq, sigmf_meta, stored, tar, wav

RATE, FREQUENCY = 256e3, 93.1e6
TAG = signals.sensor_tag(RATE, 1000, 4, gap=(40, 60))
IQ = 0.3 * signals.on_station(TAG, RATE, echoes=[(0.3j, 4e-6)])
ENVELOPE = 0.3 * abs(signals.on_station(TAG, RATE))
TWO = np.column_stack([IQ, signals.noise(len(IQ)) / 4])
TIMES = np.arange(len(IQ)) / RATE
TUNED = [{"frequency": FREQUENCY}]
URH = "HackRF-20260101_101500-93_1MHz-256KSps-200KHz"
NAME = "x_93.1M_256k"


def sound(samples, format, subtype=None, rate=RATE):
    content = io.BytesIO()
    frames = np.column_stack([samples.real, samples.imag]) if np.iscomplexobj(samples) else samples
    soundfile.write(content, frames, int(rate), subtype, format=format)
    return content.getvalue()


def pair(datatype, samples=IQ, **more):
    meta = sigmf_meta(datatype, RATE, TUNED, **more)
    return {"x.sigmf-meta": meta, "x.sigmf-data": stored(samples, datatype)}


def collection(*names):
    streams = [{"name": name, "hash": ""} for name in names]
    return json.dumps({"collection": {"core:streams": streams}}).encode()


def damaged(start, values):
    samples = IQ.copy()
    samples[start : start + len(values)] = values
    return {f"{NAME}.cf32": stored(samples, "cf32")}


BETWEEN_FRAMES = int(TAG.times[2] * RATE) - 3000
FORMS = {
    "rtl_433 cu8": {"g001_93.1M_256k.cu8": stored(IQ, "cu8")},
    "rtl_433 cs8": {"G001_93100KHZ_256KSPS.CS8": stored(IQ, "ci8")},
    "rtl_433 cs16": {"g001_93.1m_0.256Msps.cs16": stored(IQ, "ci16")},
    "rtl_433 cf32": {"tag_2m_1k_93100000Hz_256000sps.cf32": stored(IQ, "cf32")},
    "gqrx": {"gqrx_20260101_101500_93100000_256000_fc.raw": stored(IQ, "cf32")},
    **{
        f"file sink {suffix}": {NAME + suffix: stored(IQ, "cf32")}
        for suffix in (".cfile", ".fc32", ".iq", ".dat", ".bin", "")
    },
    "envelope": {f"{NAME}.f32": stored(ENVELOPE, "rf32")},
    **{
        f"urh {suffix}": {f"{URH}.complex{suffix}": stored(IQ, datatype)}
        for suffix, datatype in [
            ("", "cf32"),
            ("16s", "ci8"),
            ("16u", "cu8"),
            ("32s", "ci16"),
            ("32u", "cu16"),
        ]
    },
    "sdr# u8": {"SDRSharp_20260101_101500Z_93100000Hz_IQ.wav": wav(IQ, RATE, "cu8")},
    "sdr# i16": {"SDRSharp_20260101_101500Z_93100kHz_IQ.wav": wav(IQ, RATE)},
    "sdr# f32": {"SDRSharp_20260101_101500Z_93100kHz_IQ.wav": wav(IQ, RATE, "cf32")},
    "sdr# audio": {
        "SDRSharp_20260101_101500Z_93100kHz_AF.wav": wav(np.c_[ENVELOPE, -ENVELOPE], RATE, "ri16")
    },
    "hdsdr": {"HDSDR_20260101_101500Z_7000kHz_RF.wav": wav(IQ, RATE, before=auxi(FREQUENCY))},
    "sdruno rf64": {"x.wav": wav(IQ, RATE, before=auxi(FREQUENCY), kind="RF64")},
    "auxi last": {"x.wav": wav(IQ, RATE, "ci24", after=chunk(b"LIST", b"odd") + auxi(FREQUENCY))},
    "sdr++ i32": {"baseband_93100000Hz_10-15-00_01-01-2026.wav": wav(IQ, RATE, "ci32")},
    "extensible": {"x_93.1M_48k.WAV": wav(IQ, RATE, "cf32", kind="extensible")},
    "wav of two": {"x_93.1M.wav": wav(TWO, RATE)},
    "wav named raw": {"x_93.1M.cf32": wav(IQ, RATE)},
    "wav µ-law": {"x_93.1M.wav": sound(IQ, "WAV", "ULAW")},
    "flac": {"x_93.1M.flac": sound(IQ, "FLAC")},
    "flac envelope": {"x_93.1M.flac": sound(ENVELOPE, "FLAC")},
    "sigmf by meta": pair("ci16_be"),
    "sigmf by data": dict(reversed(pair("cf64_le").items())),
    "sigmf of two": pair("cu8", TWO, num_channels=2),
    "sigmf archive": {"a.sigmf": tar({f"a/{k}": v for k, v in pair("ci32_le").items()})},
    "sigmf with headers": {
        "x.sigmf-meta": sigmf_meta(
            "cf32_le",
            RATE,
            [
                {"header_bytes": 3, **TUNED[0]},
                {"sample_start": 10_000, "header_bytes": 5, **TUNED[0]},
            ],
            dataset="other.dat",
            trailing_bytes=7,
        ),
        "other.dat": b"abc"
        + stored(IQ[:10_000], "cf32")
        + b"defgh"
        + stored(IQ[10_000:], "cf32")
        + bytes(7),
    },
    "npy complex64": {f"{NAME}.npy": npy(IQ.astype("c8"))},
    "npy complex128": {f"{NAME}.npy": npy(IQ.astype(">c16")[:, None])},
    "npy real": {f"{NAME}.npy": npy(ENVELOPE)},
    "npy columns": {f"{NAME}.npy": npy((np.c_[IQ.real, IQ.imag] * 2e4).astype("i2"))},
    "npy of two": {f"{NAME}.npy": npy(TWO.T)},
    "matlab": {"x.mat": mat(iq=IQ, Fs=RATE, fc=FREQUENCY, taps=np.ones(31), note="a tag")},
    "matlab struct": {"x_93.1M.MAT": mat(run={"t": TIMES, "I": IQ.real, "Q": IQ.imag})},
    "matlab 7.3": {"x_93.1M.mat": mat73(x=IQ, samp_rate=RATE)},
    "matlab integers": {f"{NAME}.mat": mat73(x=(np.c_[IQ.real, IQ.imag] * 2e4).astype("i2"))},
    "sdrangel 16": {"x.sdriq": sdriq(IQ, RATE, FREQUENCY)},
    "sdrangel 24": {"x.sdriq": sdriq(IQ, RATE, FREQUENCY, 24)},
    "urh coco": {f"{URH}.coco": tar({"tmp/tmpfile": stored(IQ, "cf32")}, "w:bz2")},
    "satdump": {"2023-01-01_10-15-00_256000SPS_93100000Hz.s16": stored(IQ, "ci16")},
    "sdr++ audio": {"audio_93100000Hz_10-15-00.wav": wav(np.c_[ENVELOPE, ENVELOPE], RATE, "ri16")},
    "rtl_sdr's .bin": {f"{NAME}.bin": stored(IQ, "cu8")},
    "hackrf's .iq": {f"{NAME}.iq": stored(IQ, "ci8")},
    "strong 8 bits": {f"{NAME}.data": stored(2.1 * IQ, "cu8")},
    "decimal comma": {"x_93,100MHz_256k.cs16": stored(IQ, "ci16")},
    "thousands": {"x_93.100.000Hz_256k.cs16": stored(IQ, "ci16")},
    "sigmf in capitals": {name.upper(): content for name, content in pair("ci16_le").items()},
    "sigmf beside iq": {
        "x.iq": stored(IQ, "ci16"),
        "x.sigmf-meta": pair("ci16_le")["x.sigmf-meta"],
    },
    "iq beside sigmf": {
        "x.sigmf-meta": pair("ci16_le")["x.sigmf-meta"],
        "x.iq": stored(IQ, "ci16"),
    },
    "sigmf collection": {"all.sigmf-collection": collection("x"), **pair("ci16_le")},
    "accents": {f"mes données/été à {NAME}.cs16": stored(IQ, "ci16")},
    "undecodable name": {os.fsdecode(b"caf\xe9_93.1M_256k.cs16"): stored(IQ, "ci16")},
    "spike": damaged(100, [300] * 10),
    "dropout": damaged(BETWEEN_FRAMES, [0] * 1500),
    "dc offset": {f"{NAME}.cs16": stored(IQ + 0.1 - 0.05j, "ci16")},
    "swapped": {f"{NAME}.cs16": stored(1j * IQ.conj(), "ci16")},
}
WARNED = {
    "wav of length 0": ({"x_93.1M.wav": wav(IQ, RATE, length=0)}, "gives 0 bytes"),
    "wav too short": ({"x_93.1M.wav": wav(IQ, RATE, length=40_000)}, "gives 40000 bytes"),
    "wav too long": ({"x_93.1M.wav": wav(IQ, RATE, length=10**8)}, "shorter than"),
    "wav cut": ({"x_93.1M.wav": wav(IQ, RATE)[:-3]}, "middle of a sample"),
    "raw cut": ({f"{NAME}.cs16": stored(IQ, "ci16")[:-1]}, "middle of a sample"),
    "nan": (damaged(int(TAG.times[1] * RATE) + 999, [np.nan, 1, np.inf * 1j]), "NaN"),
    "clipping": ({f"{NAME}.cu8": stored(3.6 * IQ, "cu8")}, "clips"),
    "adc counts": ({f"{NAME}.cf32": stored(np.round(2048 * IQ), "cf32")}, "ADC counts"),
}


def decode(source):
    profile, packets = backscatter.load_profile("fm0-sensor"), []
    receiver = backscatter.ook_receiver(profile, source.sample_rate, input_type=source.output_type)
    graph = gr.top_block()
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "packets", backscatter.packet_callback(packets.append), "packets")
    graph.run()
    assert source.failure() == ""
    return packets


@pytest.mark.parametrize("form", [*FORMS, *WARNED])
def test_every_form(form, tmp_path):
    files, warning = WARNED.get(form) or (FORMS[form], None)
    source = backscatter.recording_source(save(tmp_path, files))
    packets = decode(source)
    assert (source.sample_rate, source.frequency) == (RATE, FREQUENCY)
    assert payloads(packets) == TAG.payloads
    assert [packet["time"] for packet in packets] == pytest.approx(TAG.times, abs=6e-5)
    assert warning in " ".join(source.warnings()) if warning else source.warnings() == []


def phone_recording(path):
    switch = signals.sensor_tag(48e3, 1000, 4, gap=(40, 60)).switch
    (path.parent / "plain.wav").write_bytes(wav(np.c_[switch, switch] / 4, 48e3, "ri16"))
    subprocess.run(["ffmpeg", "-v", "error", "-i", path.parent / "plain.wav", path], check=True)
    return path


@pytest.mark.parametrize("suffix", ["flac", "mp3", "m4a"])
def test_audio_from_a_phone(suffix, tmp_path):
    source = backscatter.recording_source(phone_recording(tmp_path / f"memo: 1.{suffix}"))
    assert (source.output_type, source.sample_rate) == ("float", 48e3)
    assert payloads(decode(source)) == TAG.payloads


def test_a_missing_ffmpeg_is_named(tmp_path, monkeypatch):
    path = phone_recording(tmp_path / "memo.m4a")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(backscatter.InputError, match="install .*ffmpeg"):
        backscatter.recording_source(path)


def test_standard_input():
    arguments = ("decode", "fm0-sensor", "-", "--json", "--rate=256k")
    assert cli(*arguments, "--format=cu8", input=stored(IQ, "cu8") + b"x").payloads == TAG.payloads
    cli(*arguments, input=b"x").assert_refused("--format")
    empty = cli(*arguments, "--format=cu8", input=b"")
    assert (empty.status, "standard input is empty" in empty.err) == (2, True)


def test_a_wav_from_ffmpeg_on_a_pipe():
    command = ["ffmpeg", "-v", "error", "-i", "-", "-c:a", "pcm_s24le", "-f", "wav", "-"]
    piped = subprocess.run(command, input=wav(IQ, RATE), capture_output=True, check=True).stdout
    assert cli("decode", "fm0-sensor", "-", "--json", input=piped).payloads == TAG.payloads
    contradicted = cli("decode", "fm0-sensor", "-", "--format=cs16", input=piped)
    assert "WAV header says cs24" in contradicted.err.splitlines()[-1]


def test_a_variable_can_be_named(tmp_path):
    path = save(tmp_path, {"x.mat": mat(before=IQ * 0, after=IQ, fs=RATE)})
    assert payloads(backscatter.decode("fm0-sensor", path, variable="after")) == TAG.payloads
    cli("decode", "fm0-sensor", path, "--variable=aftr").assert_refused("did you mean after")


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        (f"{NAME}.s16", stored(IQ, "ci16"), "--format cs16"),
        (f"{NAME}.f32", stored(IQ, "cf32"), "--format cf32"),
        (f"{NAME}.dat", stored(ENVELOPE, "rf32"), "--format f32"),
        (f"{NAME}.cs16", stored(IQ, "ci16_be"), "--format cs16_be"),
        (f"{NAME}.txt", "\n".join(map(str, IQ.view(float).round(4))).encode(), "--format iq"),
    ],
    ids=range(5),
)
def test_another_format_is_not_blamed_on_the_tag(name, content, advice, tmp_path):
    arguments = ("decode", "fm0-sensor", save(tmp_path, {name: content}))
    last_line = cli(*arguments).err.splitlines()[-1]
    assert advice in last_line
    assert "the tag" not in last_line
    assert cli(*arguments, *advice.split(), "--json").payloads == TAG.payloads


def test_a_named_pipe_that_cuts_samples_in_two(tmp_path):
    path, data = tmp_path / f"{NAME}.cf32", stored(IQ, "cf32")
    os.mkfifo(path)

    def write():
        with path.open("wb", buffering=0) as pipe:
            for start in range(0, len(data), 1003):
                pipe.write(data[start : start + 1003])

    threading.Thread(target=write).start()
    assert np.array_equal(collect(backscatter.recording_source(path)), IQ.astype("c8"))


@pytest.mark.parametrize("is_swapped", [False, True])
def test_swapped_i_and_q_are_noticed_off_the_centre(is_swapped, tmp_path):
    tag = signals.sensor_tag(1e6, 1000, 2)
    samples = 0.3 * signals.on_station(tag, 1e6, offset=250e3)
    data = stored(1j * samples.conj() if is_swapped else samples, "ci16")
    run = cli(
        "decode",
        "fm0-sensor",
        save(tmp_path, {"x_1000k.cs16": data}),
        "--json",
        "--set",
        "offset=250k",
    )
    assert (run.payloads, "to be swapped" in run.err) == (tag.payloads, is_swapped)


def test_a_wav_whose_length_wrapped_at_4_gb(tmp_path):
    path = save(tmp_path, {"x.wav": wav(IQ[:100], RATE)})
    with path.open("r+b") as file:
        file.seek(2**32, os.SEEK_END)  # a hole, which takes no room
        file.write(auxi(FREQUENCY))
    source = backscatter.recording_source(path)
    assert (source.duration, source.frequency) == ((2**30 + 100) / RATE, FREQUENCY)


def test_two_channels_and_a_pair_of_files_give_the_same_outputs(tmp_path):
    both = backscatter.recording_source(
        save(tmp_path, pair("cf32_le", TWO, num_channels=2)), channels=[0, 1]
    )
    paths = [save(tmp_path, {f"{n}_256k.cf32": stored(TWO[:, n], "cf32")}) for n in (0, 1)]
    for source in (both, backscatter.recording_source(*paths)):
        graph, sinks = gr.top_block(), [blocks.vector_sink_c(), blocks.vector_sink_c()]
        for port, sink in enumerate(sinks):
            graph.connect((source, port), sink)
        graph.run()
        assert np.array_equal(np.transpose([sink.data() for sink in sinks]), TWO.astype("c8"))

    other = save(tmp_path, {"b_250k.cf32": stored(IQ, "cf32")})
    with pytest.raises(backscatter.InputError, match="different sample rates, 256 kS/s and 250"):
        backscatter.recording_source(paths[0], other)


def test_the_channel_and_the_duration_can_be_chosen(tmp_path):
    path = save(tmp_path, pair("cf32_le", TWO[:, ::-1], num_channels=2))
    arguments = ("decode", "fm0-sensor", path, "--json")
    run = cli(*arguments, "--channel=1", "--duration", TAG.times[2])
    assert run.payloads == TAG.payloads[:2]
    assert "channel 1 of 0 to 1" in run.err
    cli(*arguments, "--channel=2").assert_refused("no channel 2")


REFUSALS = {
    "empty": ({f"{NAME}.cu8": b""}, "empty"),
    "empty wav": ({"x.wav": wav(IQ[:0], RATE)}, "empty"),
    "not a wav": ({"x.wav": stored(IQ, "ci16")}, "not a WAV"),
    "half a wav": ({"x.wav": wav(IQ, RATE)[:30]}, "no data chunk"),
    "no rate": ({"x.cs16": stored(IQ, "ci16")}, "rate is unknown; give it with --rate"),
    "low rate": ({"x.wav": wav(IQ, 3000)}, "rate of 3 kS/s is too low"),
    "cu8 as cs16": ({f"{NAME}.cs16": stored(IQ, "cu8")}, "like cu8; give --format cu8"),
    "prose": ({f"{NAME}.dat": b"Samples to follow.\n" * 99}, "text, but no table of numbers"),
    "web page": ({"x.wav": "\n<!DOCTYPE html><p>a · b".encode()}, "text of a web page"),
    "lfs": (pair("cu8") | {"x.sigmf-data": b"version https://git-lfs.github.com/spec/v1\n"}, "LFS"),
    "two arrays": ({"x.mat": mat(a=IQ, b=IQ)}, "(a, b); choose one with --variable"),
    "half a mat": ({"x.mat": mat(a=IQ)[:9999]}, "damaged"),
    "collection": ({"x.sigmf-collection": collection("a", "b")}, "name one: 'a.sigmf-meta'"),
    "gzip": ({f"{NAME}.cu8.gz": b"\x1f\x8b\x08" + bytes(99)}, "unpack"),
    "not sound": ({"x.mp3": b"#EXTM3U\nother.mp3\n"}, "not a sound file"),
    "not an archive": ({"x.sigmf": stored(IQ, "ci16")}, "not a SigMF archive"),
    "not npy": ({"x.npy": stored(IQ, "ci16")}, "not a NumPy"),
    "npy rows": ({"x.npy": npy(np.zeros((2, 50)))}, "column_stack"),
    "npy objects": ({"x.npy": npy(np.array([None]))}, "object is not supported"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusals(case, tmp_path):
    files, phrase = REFUSALS[case]
    cli("decode", "fm0-sensor", save(tmp_path, files)).assert_refused(phrase)
