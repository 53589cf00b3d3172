# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing SigMF recordings."""

import json
from pathlib import Path
from typing import Any

from .._version import VERSION
from ..sources.sigmf import DATA_SUFFIX, META_SUFFIX

SIGMF_VERSION = "1.0.0"


def sigmf_paths(path: Path) -> tuple[Path, Path]:
    """The data file and the metadata file, from the name of either or from their stem."""
    stem = str(path).removesuffix(DATA_SUFFIX).removesuffix(META_SUFFIX)
    return Path(stem + DATA_SUFFIX), Path(stem + META_SUFFIX)


def annotation(time: float, duration: float, sample_rate: float, payload: bytes) -> dict[str, Any]:
    return {
        "core:sample_start": round(time * sample_rate),
        "core:sample_count": round(duration * sample_rate),
        "core:label": payload.hex(),
    }


def metadata(
    sample_rate: float, frequency: float | None, description: str, annotations: list[dict[str, Any]]
) -> str:
    capture: dict[str, Any] = {"core:sample_start": 0}
    if frequency is not None:
        capture["core:frequency"] = frequency
    about_all = {
        "core:datatype": "cf32_le",
        "core:sample_rate": sample_rate,
        "core:version": SIGMF_VERSION,
        "core:recorder": f"gr-backscatter {VERSION}",
        "core:description": description,
    }
    meta = {"global": about_all, "captures": [capture], "annotations": annotations}
    return json.dumps(meta, indent=2) + "\n"
