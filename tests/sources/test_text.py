# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples as text, in the ways that programs and locales write them."""

import re

import numpy as np
import pytest
from gnuradio.backscatter import InputError, recording_source
from gnuradio.backscatter.sources.files import text
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import signals
from support import collect
from writers import save

RATE = 2.4e6
IQ = (signals.noise(3000) / 8).round(5)
TIMES = np.arange(len(IQ)) / RATE - 1e-4


def lines(pattern, header="", end="\n"):
    rows = (
        pattern.format(n=n, t=t, us=t * 1e6, i=z.real, q=z.imag, z=z)
        for n, (t, z) in enumerate(zip(TIMES, IQ, strict=True))
    )
    return header + end.join(rows) + end


def read(folder, content, name="x.txt", **options):
    path = save(folder, {name: content if isinstance(content, bytes) else content.encode()})
    source = recording_source(path, **options)
    return collect(source, is_iq=source.output_type == "complex"), source


REAL = {
    "column": lines("{i}"),
    "matlab -ascii": lines("  {i:.7e}", end="\r\n"),
    "old mac": lines("{i}", end="\r"),
    "decimal commas": lines("{i:.5f}").replace(".", ","),
    "row": lines("{i}", end=" "),
    "python list": str(IQ.real.tolist()),
    "pandas": lines("{n},{i}", ",0\n"),
}
COMPLEX = {
    "csv": lines("{i},{q}"),
    "no last line end": lines("{i}, {q}")[:-1],
    "tabs and a header": lines("{i}\t{q}", "Recorded 3 May\n\nI\tQ\n"),
    "comments and blanks": lines("{i} {q}", "# 1 2 3\n", "\n\n") + "% end\n",
    "semicolons": lines("{i};{q}", "I;Q\n").replace(".", ","),
    "quoted": lines('"{i}","{q}"').replace(".", ","),
    "a remark": lines('{i},{q},"good, or so"', "I,Q,Remarks\n"),
    "dates": lines("2024-05-03T12:00:00;{i};{q}", "Date;I;Q\n").replace(".", ","),
    "trailing commas": lines("{i},{q},"),
    "q first": lines("{q},{i}", "Q,I\n"),
    "accountant": re.sub(r"-([\d.]+)", r"(\1)", lines("{i:.5f},{q:.5f}")),
    "matlab": lines("{i}{q:+}i"),
    "spaced": lines("{i:.5f} {q:+.5f}i").replace(" +", " + ").replace(" -", " - "),
    "numpy": lines(" ({i:.6e}+{q:.6e}j)"),
    "c++": lines("({i},{q})"),
    "two rows": " ".join(map(str, IQ.real)) + "\n" + " ".join(map(str, IQ.imag)) + "\n",
    "byte-order mark": lines("{i},{q}").encode("utf-8-sig"),
    "utf-16": lines("{i},{q}", "I,Q\n").encode("utf-16"),
    "latin-1": lines("{i},{q}", "I/µV,Q/µV\n").encode("latin-1"),
}
TIMED = {
    "urh": (lines("{t},{i},{q}"), IQ),
    "time last": (lines("{i},{q},{t:.9f}"), IQ),
    "oscilloscope": (lines("{t:.6e},{i},{q}", "Model,MSO\nLength,3000\nTIME,CH1,CH2\n"), IQ.real),
    "units": (lines("{us:.4f};{i}", "Time;Channel A\n(us);(V)\n\n").replace(".", ","), IQ.real),
    "numbered": (lines("{n},{t},{i},{q}", ",t,i,q\n"), IQ),
    "octave": (
        "# Created by Octave 7.3.0\n# name: fs\n# type: scalar\n2400000\n\n\n# name: x\n"
        "# type: complex matrix\n# rows: 1\n# columns: 3000\n" + lines(" ({i},{q})", end=""),
        IQ,
    ),
}


@pytest.mark.parametrize("form", [*REAL, *COMPLEX])
def test_every_dialect(form, tmp_path):
    samples, source = read(tmp_path, (REAL | COMPLEX)[form], "x_1k.cf32")
    assert samples == pytest.approx(IQ.real if form in REAL else IQ, abs=1e-6)
    assert source.warnings() == []


@pytest.mark.parametrize("form", TIMED)
def test_the_rate_comes_from_the_times(form, tmp_path):
    samples, source = read(tmp_path, TIMED[form][0], "x")
    assert samples == pytest.approx(TIMED[form][1], abs=1e-6)
    assert (source.sample_rate, source.warnings()) == (RATE, [])


def test_whole_numbers_with_a_comma(tmp_path):
    codes = np.random.default_rng(1).integers(0, 256, (500, 2))
    content = "".join(f"{i},{q}\n" for i, q in codes)
    assert np.array_equal(read(tmp_path, content, sample_rate=1)[0].imag, codes[:, 1])
    centred = read(tmp_path, content, sample_rate=1, format="cu8")[0]
    assert np.array_equal(centred.real, (codes[:, 0] - 127.5) / 128)
    unclear = "".join(f"{i},{q % 10}\n" for i, q in codes)
    with pytest.raises(InputError, match="--format iq or --format real"):
        read(tmp_path, unclear, sample_rate=1)
    tenths = read(tmp_path, unclear, sample_rate=1, format="real")[0]
    assert tenths == pytest.approx(codes[:, 0] + codes[:, 1] % 10 / 10)


def test_damage_is_placed(tmp_path):
    rows = lines("{i},{q}", "I,Q\n").splitlines(keepends=True)
    for bad in ("0.1\n", "0.1,x\n", "0.1,,\n"):
        with pytest.raises(InputError, match="line 2001 of its text is not 2 numbers"):
            read(tmp_path, "".join([*rows[:2000], bad, *rows[2000:]]), sample_rate=1)
    with pytest.raises(InputError, match="times does not keep rising"):
        read(tmp_path, lines("{t},{i}", "time,level\nnan,0\n"))
    samples, source = read(tmp_path, "".join(rows) + "0.2", sample_rate=1)
    assert (len(samples), source.warnings()) == (3000, ["the file ends in the middle of a line"])


def test_the_limit_is_checked_before_reading(tmp_path):
    path = save(tmp_path, {"x_1k.txt": b"0.5\n" * 2000})
    with path.open("r+b") as file:
        file.truncate(text.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 1 GiB"):
        recording_source(path)


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.sampled_from([*'0159.,;-+eij \t\n\n#"(', "nan", "1e999", "0.5\n" * 20]), max_size=40
    )
)
def test_any_text_gives_samples_or_a_refusal(tmp_path, parts):
    try:
        outcome = np.isfinite(read(tmp_path, "".join(parts), "x_1k.txt")[0]).all()
    except InputError as error:
        outcome = "x_1k.txt" in str(error)
    assert outcome
