# SPDX-License-Identifier: GPL-3.0-or-later
"""Sample formats, raw and in SigMF."""

import json

import numpy as np
import pytest
from gnuradio.backscatter import InputError, recording_source

from support import collect
from writers import stored

VALUES = np.array([0.5, -0.25, -0.9, 0.0, 0.125, 0.75])


def write_sigmf(folder, data, about_all, capture=None):
    (folder / "x.sigmf-data").write_bytes(data)
    meta = {"global": about_all, "captures": [{"core:sample_start": 0, **(capture or {})}]}
    (folder / "x.sigmf-meta").write_text(json.dumps(meta))
    return folder / "x.sigmf-meta"


def values_of(source):
    samples = collect(source, is_iq=source.output_type == "complex")
    return samples.view(float)


@pytest.mark.parametrize("kind", "cr")
@pytest.mark.parametrize(
    "number",
    ["i8", "u8"]
    + [n + o for n in ("i16", "u16", "i32", "u32", "f32", "f64") for o in ("_le", "_be")],
)
def test_every_sigmf_datatype(kind, number, tmp_path):
    about_all = {"core:datatype": kind + number, "core:sample_rate": 1e6}
    source = recording_source(write_sigmf(tmp_path, stored(VALUES, kind + number), about_all))
    assert values_of(source) == pytest.approx(VALUES, abs=1 / 250 if "8" in number else 1e-4)


@pytest.mark.parametrize(
    ("suffix", "datatype"),
    [("cf32", "cf32"), ("cs16", "ci16"), ("cs8", "ci8"), ("CU8", "cu8"), ("f32", "rf32")],
)
def test_raw_files(suffix, datatype, tmp_path):
    path = tmp_path / f"g001_433.92M_250k.{suffix}"
    path.write_bytes(stored(VALUES, datatype))
    source = recording_source(path)
    assert (source.sample_rate, source.frequency) == (250e3, 433.92e6)
    assert values_of(source) == pytest.approx(VALUES, abs=1 / 250)


def test_a_flag_beats_metadata(tmp_path):
    about_all = {"core:datatype": "cf32_le", "core:sample_rate": 1e6}
    path = write_sigmf(tmp_path, stored(VALUES, "cf32"), about_all, {"core:frequency": 93.1e6})
    source = recording_source(path.with_suffix(".sigmf-data"), sample_rate="2.4M")
    assert source.describe().endswith("cf32, 93.1 MHz (from SigMF); 2.4 MS/s (from the options)")


def test_damage_is_bridged_and_reported(tmp_path):
    path = tmp_path / "x_1k.cf32"
    path.write_bytes(stored(np.array([1, 2, np.nan, 3, 4, np.inf, 5, 6]), "cf32") + b"\0\0\0")
    source = recording_source(path)
    assert list(collect(source)) == [1 + 2j, 1 + 2j, 1 + 2j, 5 + 6j]
    cut, repaired, _counts = source.warnings()
    assert "middle of a sample" in cut
    assert "NaN" in repaired


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("x_1k.cf32", b"", "empty"),
        ("x.cf32", bytes(80), "rate is unknown; give it with --rate"),
        ("x.sigmf-data", bytes(80), "x.sigmf-meta: no such file"),
        ("x.sigmf-meta", b'{"global":\n}', "line 2: not valid JSON"),
        ("x.sigmf-meta", b"[]", "not SigMF"),
        ("x.sigmf-meta", b'{"global": {"core:datatype": "cf16"}}', "core:datatype: unknown"),
        ("x.sigmf-meta", b'{"global": {"core:datatype": "cu8", "core:sample_rate": 1}}', "no such"),
    ],
)
def test_refusals(name, content, reason, tmp_path):
    if "unknown" in reason:
        (tmp_path / "x.sigmf-data").write_bytes(bytes(80))
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=reason):
        recording_source(tmp_path / name)
