// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "hop_spectra.h"

#include <array>
#include <cmath>
#include <vector>

namespace gr::backscatter::kernel {

/*!
 * Finds where a tag's tones are in each hop, and how to add its sidebands, without knowing its
 * bits or its timing. Hops before and after have a say, the less the clearer those between
 * them are. So a weak tag is averaged for long, and each frame can still have tones of its own.
 */
class tone_tracker
{
public:
    static constexpr int64_t LOOKAHEAD_HOPS = 4;
    static constexpr size_t MOST_TONES = 16;

    template <typename T>
    using per_tone = std::array<T, MOST_TONES>;

    struct tuning {
        per_tone<double> hz = {}; //!< of each tone, from its channel's centre
        sideband_weights weights = { 1, 0 };
        float difference_weight = 0;
        bool is_clear = false;
    };

    //! What the two sidebands tell together. NaN if they do not.
    struct path_reading {
        double phase = NAN;               //!< in radians, within ± a quarter turn
        double shared = NAN, noise = NAN; //!< in one sideband, as powers in each Hz
    };

    explicit tone_tracker(const keying_config& config);

    int64_t hop_length() const { return d_spectra.hop_length(); }
    //! For each hop in turn. The channels must reach LOOKAHEAD_HOPS beyond it, or have ended.
    tuning next(const tone_channels& channels);
    //! From two sidebands, over the latest hop and those after it, as far as they are all
    //! clear.
    path_reading read_path(int64_t most_hops);

private:
    struct hop {
        std::vector<tone_spectrum> tones;
        per_tone<float> passing = {}; //!< how much of its neighbours' say it lets through
        float least_passing = 0;
        float scale = 1; //!< that keeps a strong hop from outvoting the rest

        bool is_clear() const;
    };

    hop& at(int64_t index) { return d_hops[index % d_hops.size()]; }
    void measure(const tone_channels& channels, int64_t index);
    void gather_scores(size_t tone);
    int common_cell(int reach, int slack);
    per_tone<int> find_cells();
    per_tone<double> refine(const per_tone<int>& cells) const;
    sideband_moments moments_of(const hop& own) const;
    sideband_moments gather_moments();

    hop_spectra d_spectra;
    size_t d_tones;
    double d_range_hz;
    int d_common_cells, d_separate_cells, d_stray_cells;
    bool d_moves_as_one;
    std::array<hop, LOOKAHEAD_HOPS + 1> d_hops;
    int64_t d_next = 0, d_measured = 0;
    std::vector<std::vector<float>> d_past, d_scores;
    std::vector<float> d_nearby, d_total, d_weakest;
    per_tone<int> d_cells = {}; //!< of the tones, in the latest hop
    sideband_moments d_past_moments;
};

} // namespace gr::backscatter::kernel
