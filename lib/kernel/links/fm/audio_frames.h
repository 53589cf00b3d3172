// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/fft.h"
#include "kernel/dsp/sliding_buffer.h"
#include <gnuradio/backscatter/fm/fm_config.h>
#include <array>

namespace gr::backscatter::kernel {

//! A recording as it arrives. Outside what has come, it is silent.
struct audio_track {
    sliding_buffer<float> samples;
    bool has_ended = false;

    bool reaches(int64_t position) const { return has_ended || samples.end() >= position; }
    float operator[](int64_t position) const
    {
        return position >= samples.begin() && position < samples.end() ? samples[position] : 0;
    }
};

//! Short-time spectra, in Hann windows that add up to 1.
class audio_frames
{
public:
    static constexpr int64_t SIZE = 1024, HOP = SIZE / 2;
    static constexpr size_t BINS = 384; // up to 18 kHz
    using spectrum = std::array<gr_complex, BINS>;

    //! In radians a sample.
    static double frequency(size_t bin);

    audio_frames();

    spectrum analyse(const audio_track& track, int64_t centre);
    //! Adds the frame's SIZE samples to \p out.
    void synthesise(const spectrum& bins, float* out);

private:
    fft d_forward, d_inverse;
    std::vector<float> d_window;
};

//! Each bin's mean with its neighbours.
using bin_values = std::array<float, audio_frames::BINS>;
bin_values smoothed(const bin_values& values, int reach);

} // namespace gr::backscatter::kernel
