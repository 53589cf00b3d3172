# SPDX-License-Identifier: GPL-3.0-or-later
import gc

import pytest
from gnuradio.backscatter.links import LINKS
from gnuradio.backscatter.links.registry import ADDED_DETECTORS
from gnuradio.backscatter.plugins import loading
from hypothesis import configuration, settings

from mosquitto import Mosquitto
from support import ROOT

configuration.set_hypothesis_home_dir(ROOT / "build" / "cache" / "hypothesis")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def write_profile(tmp_path):
    def write(content, name="tag.yaml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def qt(monkeypatch):
    """A list for the widgets of a test. They must not be left for another thread to collect."""
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    widgets = []
    yield widgets
    if widgets:
        from PyQt5 import sip

        for widget in widgets:
            sip.delete(widget)
        widgets.clear()
        gc.collect()


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def own_plugins():
    """Forgets the plug-ins that a test loads."""
    yield
    for name in LINKS.keys() - LINKS.built_in:
        del LINKS[name]
    ADDED_DETECTORS.clear()
    loading._loaded.clear()
