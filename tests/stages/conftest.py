# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio import backscatter

from support import PPM4, ROOT


@pytest.fixture(autouse=True)
def plugins(own_plugins):
    backscatter.load_plugin(PPM4)
    backscatter.load_plugin(ROOT / "tests/plugins/others.py")
