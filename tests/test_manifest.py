# SPDX-License-Identifier: GPL-3.0-or-later
"""MANIFEST.yml, which describes the module to GNU Radio's catalogues."""

from pathlib import Path

import yaml
from gnuradio import backscatter

from support import COMMAND, ROOT


def test_the_installed_manifest_is_this_releases():
    folder = Path(COMMAND).parents[1] / "share/gnuradio/manifests/backscatter"
    manifest = yaml.safe_load((folder / f"MANIFEST-{backscatter.__version__}.yml").read_text())
    assert manifest["version"] == backscatter.__version__
    assert f'license = "{manifest["license"]}"' in (ROOT / "pyproject.toml").read_text()
    # Companion joins these as text, and YAML would read a bare 3.10 as the number 3.1.
    assert "3.10" in manifest["gr_supported_version"]
