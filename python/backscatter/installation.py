# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the files that come with the module are, however it was installed."""

from pathlib import Path

from ._version import DATA_FOLDER

PACKAGE_FOLDER = Path(__file__).resolve().parent
PYTHON_FOLDER = PACKAGE_FOLDER.parent.parent
_BLOCKS, _EXAMPLES = "gnuradio/grc/blocks", "gnuradio/examples/backscatter"


def _data_folder() -> Path:
    """A package, a venv or `cmake --install --prefix` moves it from where it was configured."""
    nearby = (folder / "share" for folder in PACKAGE_FOLDER.parents)
    return next((folder for folder in nearby if (folder / _EXAMPLES).is_dir()), Path(DATA_FOLDER))


def blocks_folder() -> Path:
    return _data_folder() / _BLOCKS


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_data_folder() / _EXAMPLES).glob("*.grc"))}
