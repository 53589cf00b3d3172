# SPDX-License-Identifier: GPL-3.0-or-later
"""What a slider changes in a tag or a scene."""

import numpy as np
import pytest
from gnuradio import backscatter, blocks, gr

from support import collect, payloads

RATE = 256e3


def test_a_scene_changes_as_if_it_had_been_made_so():
    def samples(scene):
        return collect(blocks.vector_source_f([0, 1] * 2000), scene)

    wanted = {"tag_db": -6, "tag_phase": 45, "cnr_db": 12}
    scene = backscatter.scene(RATE, seed=3)
    for name, value in wanted.items():
        getattr(scene, f"set_{name}")(value)
    changed = samples(scene)
    assert np.array_equal(changed, samples(backscatter.scene(RATE, seed=3, **wanted)))
    assert not np.allclose(changed, samples(backscatter.scene(RATE, seed=3)))


def test_a_running_tag_takes_new_payloads_and_survives_a_wrong_one():
    profile, frames, heard = backscatter.load_profile("fm0-sensor"), [], []

    def on_frame(frame):
        frames.append(frame)
        if len(frames) == 2:
            tag.set_payloads(["beef"])
            tag.set_gap(0.2)

    tag = backscatter.ook_tag(profile, RATE, ["53c5"], packets=4, gap=0.02, on_frame=on_frame)
    with pytest.warns(UserWarning, match="takes 2 bytes, not 3; nothing was changed"):
        tag.set_payloads(["123456"])
    graph, receiver = gr.top_block(), backscatter.receiver(profile, RATE)
    graph.connect(tag, backscatter.scene(RATE), receiver)
    graph.msg_connect(receiver, "packets", backscatter.packet_callback(heard.append), "packets")
    graph.run()
    assert payloads(heard) == ["53c5", "53c5", "beef", "beef"]
    assert heard[1]["time"] - heard[0]["time"] < 0.06 < 0.15 < heard[3]["time"] - heard[2]["time"]
