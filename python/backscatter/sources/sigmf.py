# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading SigMF metadata."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError, about
from ..settings import checked
from ..text_files import read_text
from ..values import FREQUENCY, SAMPLE_RATE, Integer, OrAuto
from .description import Container, Description
from .formats import parse_format

META_SUFFIX, DATA_SUFFIX = ".sigmf-meta", ".sigmf-data"
MAX_META_BYTES = 32 * 1024 * 1024
_BYTE_COUNT = Integer(0, 2**62)


def open_sigmf(path: Path) -> Container:
    """`path` is either file of the pair."""
    meta_path = path.with_suffix(META_SUFFIX)
    with about(str(meta_path)):
        meta = _parse(read_text(meta_path, MAX_META_BYTES))
        about_all, capture = meta["global"], (meta.get("captures") or [{}])[0]
        if "core:datatype" not in about_all:
            raise InputError("core:datatype is missing")
        checked("core:num_channels", Integer(1, 1), about_all.get("core:num_channels", 1))
        description = Description(
            "SigMF",
            checked("core:datatype", parse_format, about_all["core:datatype"]),
            checked("core:sample_rate", OrAuto(SAMPLE_RATE), about_all.get("core:sample_rate")),
            checked("core:frequency", OrAuto(FREQUENCY), capture.get("core:frequency")),
        )
        header = checked("core:header_bytes", _BYTE_COUNT, capture.get("core:header_bytes", 0))
    return Container(path.with_suffix(DATA_SUFFIX), description, header)


def _parse(text: str) -> dict[str, Any]:
    try:
        meta = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("not valid JSON: nested too deeply, or a number is too long") from None
    if not isinstance(meta, dict) or not isinstance(meta.get("global"), dict):
        raise InputError("not SigMF metadata: it has no `global` object")
    captures = meta.get("captures") or []
    if not isinstance(captures, list) or not all(isinstance(c, dict) for c in captures):
        raise InputError("`captures` must be a list of objects")
    return meta
