# SPDX-License-Identifier: GPL-3.0-or-later
"""Tags whose sync words have more chips than the search can take."""

import pytest
from gnuradio import backscatter
from unknown_tags import random_tag


@pytest.mark.parametrize("chip_rate", [60e3, 150e3])
@pytest.mark.parametrize("seed", range(4))
def test_the_subcarrier_does_not_crowd_out_the_sync_word(tmp_path, seed, chip_rate):
    keying = {"modulation": None, "line_code": "miller8", "chip_rate": chip_rate}
    tag = random_tag(seed, frames=15, carrier="steady", rate=2.4e6, **keying)
    (path := tmp_path / "tag.yaml").write_text(tag.profile_text())
    packets = backscatter.decode(
        backscatter.load_profile(path), tag.samples(8), sample_rate=tag.rate
    )
    assert tag.share_read(list(packets)) >= 0.9
