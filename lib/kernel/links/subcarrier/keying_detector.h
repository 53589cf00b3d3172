// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/side_channels.h"
#include "phase_reader.h"
#include "tone_tracker.h"

#include <optional>
#include <utility>
#include <vector>

namespace gr::backscatter::kernel {

//! From a capture to soft chips, as subcarrier_blocks.h describes them.
class keying_detector
{
public:
    explicit keying_detector(const keying_config& config);

    void push(const gr_complex* in, size_t count, std::vector<float>& out);
    void finish(std::vector<float>& out);
    side_channels take_side_channels() { return std::exchange(d_side, {}); }
    std::map<std::string, double> findings() const { return d_channels.findings(); }
    bool has_seen_carrier() const { return d_has_seen_carrier; }
    bool has_seen_tones() const { return d_has_seen_tones; }

private:
    void detect_hop(int64_t stream_end, std::vector<float>& out);
    void read_phases(const tone_tracker::tuning& tuning, int64_t end, float* out);
    void measure_amplitudes(size_t tone, const tone_tracker::tuning& tuning, int64_t end);
    void square_path(const tone_tracker::tuning& tuning, int64_t end);
    void compare_tones(size_t count, float* out);
    const samples&
    filter(size_t tone, double hz, sideband_weights weights, int64_t first, int64_t end);
    void give_sidebands(int64_t end);
    void note(const tone_tracker::tuning& tuning);

    tone_channels d_channels;
    tone_tracker d_tracker;
    double d_rate, d_chip_length, d_output_step; //!< the last two in a channel's samples
    int64_t d_margin; //!< outputs to each side of a hop that its phase is taken from
    bool d_gives_sidebands, d_gives_path_squares;
    std::optional<phase_reader> d_phase_reader;
    int64_t d_hop = 0, d_given = 0, d_clear_hops = 0;
    samples d_stretch, d_other_side, d_sums, d_chips;
    std::vector<std::vector<float>> d_amplitudes; //!< of each tone's matched filter, in a hop
    side_channels d_side;
    bool d_has_seen_carrier = false, d_has_seen_tones = false;
};

} // namespace gr::backscatter::kernel
