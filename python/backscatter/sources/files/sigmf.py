# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive of them.

The `sigmf` package is no Debian package, and it loads whole files, annotations and all.
"""

import io
import json
import re
import tarfile
from datetime import UTC, datetime
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, BinaryIO

from ...errors import InputError, about, quote
from ...settings import checked
from ...text_files import decode_text
from ...values import SAMPLE_RATE, Integer, Kind, Number, OrAuto
from ..source import MAX_CHANNELS
from .container import Capture, Container, Description
from .formats import parse_format

META_SUFFIX, DATA_SUFFIX, ARCHIVE_SUFFIX = ".sigmf-meta", ".sigmf-data", ".sigmf"
META_WINDOW_BYTES = 4 * 1024 * 1024
MAX_ARCHIVE_MEMBERS = 1000
_COUNT = Integer(0, 2**62)
_FREQUENCY = OrAuto(Number(-1e12, 1e12))

Json = dict[str, Any]


def open_pair(path: Path) -> Container:
    """`path` is either file of the pair."""
    meta_path = path.with_suffix(META_SUFFIX)
    with about(meta_path.name if path != meta_path else ""), meta_path.open("rb") as file:
        meta = _load(file, 0, meta_path.stat().st_size)
        data_path = path.with_suffix(DATA_SUFFIX)
        if (dataset := meta["global"].get("core:dataset")) is not None:
            if not (isinstance(dataset, str) and dataset.isprintable() and "/" not in dataset):
                raise InputError(f"core:dataset must name a file beside it, not {quote(dataset)}")
            data_path = path.parent / dataset
    with about(data_path.name):
        size = data_path.stat().st_size
    return _describe(meta, data_path, 0, size)


class _SmallReads(io.FileIO):
    """A tar header can ask for a file name of any length."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or not 0 <= size <= 1 << 16:
            raise tarfile.ReadError("a header is too large")
        return super().read(size)


def open_archive(path: Path) -> Container:
    try:
        with _SmallReads(path) as raw, tarfile.open(fileobj=raw, mode="r:") as archive:
            members = {m.name: m for m in islice(archive, MAX_ARCHIVE_MEMBERS) if m.isreg()}
    except (tarfile.TarError, ValueError, OverflowError, RecursionError, IndexError):
        raise InputError(
            "this is not a SigMF archive (an uncompressed tar file), or it is cut off"
        ) from None
    stems = [name.removesuffix(META_SUFFIX) for name in members if name.endswith(META_SUFFIX)]
    if len(stems) != 1 or stems[0] + DATA_SUFFIX not in members:
        raise InputError("the archive must hold exactly one recording; unpack it with tar -xf")
    meta, data = members[stems[0] + META_SUFFIX], members[stems[0] + DATA_SUFFIX]
    if data.issparse():
        raise InputError("the archive holds a sparse file; unpack it with tar -xf")
    with path.open("rb") as file:
        return _describe(
            _load(file, meta.offset_data, meta.size), path, data.offset_data, data.size
        )


def _load(file: BinaryIO, start: int, size: int) -> Json:
    def text_at(offset: int) -> str:
        file.seek(start + offset)
        return decode_text(file.read(max(0, min(size, META_WINDOW_BYTES))), META_WINDOW_BYTES)

    try:
        if size <= META_WINDOW_BYTES:
            meta = json.loads(text_at(0))
        else:
            meta = _around_annotations(text_at(0), text_at(size - META_WINDOW_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("not valid JSON: nested too deeply, or a number is too long") from None
    if not isinstance(meta, dict) or not isinstance(meta.get("global"), dict):
        raise InputError("this is not SigMF metadata: it has no `global` object")
    captures = meta.get("captures") or []
    if not isinstance(captures, list) or not all(isinstance(c, dict) for c in captures):
        raise InputError("`captures` must be a list of objects")
    return meta


def _around_annotations(head: str, tail: str) -> Json:
    """A long run leaves any number of annotations. All else is at one end of the file."""
    meta = {}
    for key in ("global", "captures"):
        for text in (head, tail):
            if key not in meta and (found := re.search(rf'"{key}"\s*:\s*', text)):
                meta[key], _ = json.JSONDecoder().raw_decode(text, found.end())
        if key not in meta:
            raise InputError(f"`{key}` is not within the limit of 4 MiB from either end")
    return meta


def _value(entries: Json, key: str, kind: Kind[Any], default: object = None) -> Any:
    return checked(f"core:{key}", kind, entries.get(f"core:{key}", default))


def _describe(meta: Json, path: Path, start: int, size: int) -> Container:
    about_all, captures = meta["global"], meta.get("captures") or [{}]
    if "core:datatype" not in about_all:
        raise InputError("the SigMF metadata has no core:datatype")
    description = Description(
        "SigMF",
        _value(about_all, "datatype", parse_format),
        _value(about_all, "sample_rate", OrAuto(SAMPLE_RATE)),
        _value(captures[0], "frequency", _FREQUENCY),
    )
    retuned = len({_value(capture, "frequency", _FREQUENCY) for capture in captures} - {None}) > 1
    return Container(
        path,
        description,
        start,
        max(0, size - _value(about_all, "trailing_bytes", _COUNT, 0)),
        _value(about_all, "num_channels", Integer(1, MAX_CHANNELS), 1),
        _captures(captures),
        ("the radio was retuned during this recording",) * retuned,
    )


def _captures(entries: list[Json]) -> tuple[Capture, ...]:
    """A new capture marks a break, unless it is there only to step over a header."""
    captures: list[Capture] = []
    for before, entry in pairwise([entries[0], *entries]):
        first = _value(entry, "sample_start", _COUNT, 0) if captures else 0
        if captures and first < captures[-1].first_sample:
            raise InputError("`captures` must be in the order of their core:sample_start")
        header = _value(entry, "header_bytes", _COUNT, 0)
        goes_on = header > 0 and entry.get("core:frequency") == before.get("core:frequency")
        captures.append(Capture(first, header, first > 0 and not goes_on, _utc(entry)))
    return tuple(captures)


def _utc(entry: Json) -> float | None:
    try:
        moment = datetime.fromisoformat(entry["core:datetime"])
    except (KeyError, TypeError, ValueError):
        return None  # it is no reason to refuse the samples
    is_sane = 1970 < moment.year < 9000
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() if is_sane else None
