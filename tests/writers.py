# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples as the common recorders save them."""

import io
import json
import struct
import tarfile

import numpy as np


def stored(samples, datatype):
    """`datatype` is SigMF's, with or without its byte order."""
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    values = np.ascontiguousarray(samples).ravel()
    values = values.astype(complex).view(float) if np.iscomplexobj(values) else values
    order = ">" if datatype.endswith("_be") else "<"
    if kind == "f":
        return values.astype(f"{order}f{bits // 8}").tobytes()
    full = 2 ** (bits - 1)
    codes = np.clip(np.round(values * full - 0.5 * (kind == "u")), -full, full - 1)
    if bits == 24:
        return codes.astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()
    return (codes + full * (kind == "u")).astype(f"{order}{kind}{bits // 8}").tobytes()


def chunk(name, content, length=None):
    length = len(content) if length is None else length
    return name + struct.pack("<I", length) + content + bytes(len(content) % 2)


def auxi(frequency):
    return chunk(b"auxi", bytes(32) + struct.pack("<I", int(frequency)) + bytes(128))


def wav(samples, rate, datatype="ci16", *, length=None, before=b"", after=b"", kind="RIFF"):
    """`length` replaces the data's true length. `kind` may be RF64 or extensible."""
    data, bits = stored(samples, datatype), int(datatype[2:])
    channels = (1 + (datatype[0] == "c")) * (1 if np.ndim(samples) == 1 else np.shape(samples)[1])
    coding, size = 3 if datatype[1] == "f" else 1, channels * bits // 8
    rest = struct.pack("<HIIHH", channels, int(rate), int(rate) * size, size, bits)
    fmt = struct.pack("<H", coding) + rest
    if kind == "extensible":
        fmt = b"\xfe\xff" + rest + struct.pack("<HHIH", 22, bits, 3, coding) + bytes(14)
    body = chunk(b"fmt ", fmt) + before
    if kind == "RF64":
        body = chunk(b"ds64", struct.pack("<QQQI", 0, len(data), 0, 0)) + body
        length = 0xFFFFFFFF
    body += chunk(b"data", data, length) + after
    return chunk(b"RF64" if kind == "RF64" else b"RIFF", b"WAVE" + body)


def sigmf_meta(datatype, rate, captures=({},), **more):
    def core(entries):
        return {f"core:{key}": value for key, value in entries.items()}

    meta = {
        "global": core({"datatype": datatype, "sample_rate": rate, "version": "1.0.0", **more}),
        "captures": [core({"sample_start": 0, **capture}) for capture in captures],
        "annotations": [],
    }
    return json.dumps(meta).encode()


def tar(files):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return content.getvalue()


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


def save(folder, files):
    """Returns the path of the first."""
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / next(iter(files))
