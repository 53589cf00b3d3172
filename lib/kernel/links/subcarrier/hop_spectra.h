// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/fft.h"
#include "pulse_score.h"
#include "sideband_weights.h"
#include "tone_channels.h"

#include <optional>

namespace gr::backscatter::kernel {

//! What one hop of one tone's channels holds, in cells of about a quarter of the chip rate.
struct tone_spectrum {
    std::array<std::vector<float>, 2> power, keyed; //!< for each sideband
    std::vector<gr_complex> cross;
    std::array<float, 2> noise = {}; //!< in a cell
    std::vector<float> score;        //!< for a tag in each cell; about its power over the noise
};

//! The score of a tag that can just be read.
constexpr float CLEAR_SCORE = 4;

//! Measures the channels a hop at a time. A hop is some 16 chips.
class hop_spectra
{
public:
    explicit hop_spectra(const keying_config& config);

    int64_t hop_length() const { return d_fft.size(); }
    double cell_hz() const { return d_cell_bins * d_bin_hz; }
    //! Scores reach this many cells to each side.
    int reach() const { return d_reach; }
    double hz_of(double cell) const
    {
        return cell * cell_hz() - (1 - d_cell_bins % 2) * d_bin_hz / 2;
    }

    //! Hops must come in order.
    void measure(const tone_channels& channels, size_t tone, int64_t hop, tone_spectrum& out);
    //! What a chip's matched filter at this cell would give.
    sideband_moments moments_at(const tone_spectrum& spectrum, int cell) const;
    //! Such a moment as a power in each Hz.
    double density_of(double moment) const
    {
        return moment / hop_length() / hop_length() / cell_hz();
    }

private:
    //! One channel's memory.
    struct watch {
        std::vector<float> usual, unrest; //!< of each bin's power
        float noise = 0;                  //!< in a bin
    };

    void measure_side(watch& own, size_t side, tone_spectrum& out);
    void score_power(size_t sides, tone_spectrum& out);
    void score_pulses(size_t sides, tone_spectrum& out);
    void follow_noise(float& noise) const;
    void smooth(const std::vector<float>& cells, std::vector<float>& out) const;

    double d_bin_hz;
    fft d_fft;
    int d_cell_bins, d_reach;
    std::vector<float> d_shape; //!< a keyed tone's spectrum, with a sum of 1
    size_t d_cells, d_noise_bins;
    std::vector<std::array<watch, 2>> d_watches;
    std::array<samples, 2> d_bins; //!< from the lowest frequency up
    std::vector<float> d_powers, d_keyed, d_smooth[4];
    std::optional<pulse_score> d_pulses; //!< for more than two tones
    std::array<samples, 2> d_keyed_bins; //!< without steady lines, over the noise
};

} // namespace gr::backscatter::kernel
