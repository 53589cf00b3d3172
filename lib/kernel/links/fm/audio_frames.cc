// SPDX-License-Identifier: GPL-3.0-or-later
#include "audio_frames.h"
#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {

double audio_frames::frequency(size_t bin) { return TURN * bin / SIZE; }

audio_frames::audio_frames() : d_forward(SIZE, fft::FORWARD), d_inverse(SIZE, fft::INVERSE)
{
    for (int64_t i = 0; i < SIZE; i++)
        d_window.push_back(0.5 - 0.5 * std::cos(TURN * i / SIZE));
}

audio_frames::spectrum audio_frames::analyse(const audio_track& track, int64_t centre)
{
    for (int64_t i = 0; i < SIZE; i++)
        d_forward.input()[i] = d_window[i] * track[centre - HOP + i];
    spectrum bins;
    std::copy_n(d_forward.run(), BINS, bins.begin());
    return bins;
}

void audio_frames::synthesise(const spectrum& bins, float* out)
{
    std::copy(bins.begin(), bins.end(), d_inverse.input());
    d_inverse.input()[0] /= 2;
    const gr_complex* analytic = d_inverse.run();
    for (int64_t i = 0; i < SIZE; i++)
        out[i] += analytic[i].real() * (2.0f / SIZE);
}

bin_values smoothed(const bin_values& values, int reach)
{
    constexpr int BINS = audio_frames::BINS;
    bin_values sums = {};
    for (int shift = -reach; shift <= reach; shift++) {
        for (int i = std::max(0, -shift); i < std::min(BINS, BINS - shift); i++)
            sums[i] += values[i + shift] / (2 * reach + 1);
    }
    return sums;
}

} // namespace gr::backscatter::kernel
