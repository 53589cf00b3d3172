// SPDX-License-Identifier: GPL-3.0-or-later
#include "ripple_features.h"
#include "../simd.h"
#include <cmath>
#include <limits>

namespace gr::backscatter::kernel {
namespace {

using features = ripple_features;

struct planes {
    const float *real, *imag;
};

//! Sums a·conj(b) in four independent parts, to hide the latency of the additions.
struct correlator {
    float8 rr = {}, ii = {}, ir = {}, ri = {};

    [[gnu::always_inline]] void add(const planes& y, int a, int b)
    {
        rr += lanes(y.real + a) * lanes(y.real + b);
        ii += lanes(y.imag + a) * lanes(y.imag + b);
        ir += lanes(y.imag + a) * lanes(y.real + b);
        ri += lanes(y.real + a) * lanes(y.imag + b);
    }
};

BACKSCATTER_SIMD void normalise(planes y, size_t count, float* real, float* imag)
{
    for (size_t i = 0; i < count; i++) {
        const float power = y.real[i] * y.real[i] + y.imag[i] * y.imag[i];
        const float gain = 1 / std::sqrt(power + std::numeric_limits<float>::min());
        real[i] = y.real[i] * gain;
        imag[i] = y.imag[i] * gain;
    }
}

BACKSCATTER_SIMD void eight_blocks(
    planes y, planes unit, const int* offsets, int length, float* out, size_t column_stride)
{
    const float scale = 1.0f / length;
    const auto column = [&](size_t index) { return out + index * column_stride; };

    correlator square;
    float8 real = {}, imag = {};
    for (int i = 0; i < length; i++) {
        square.add(y, offsets[i], offsets[i]);
        real += lanes(y.real + offsets[i]);
        imag += lanes(y.imag + offsets[i]);
    }
    lanes(column(features::POWER)) = scale * (square.rr + square.ii);
    lanes(column(features::IMAGE)) = scale * (square.rr - square.ii);
    lanes(column(features::IMAGE + 1)) = scale * (square.ir + square.ri);
    lanes(column(features::DC)) = scale * real;
    lanes(column(features::DC + 1)) = scale * imag;

    for (size_t k = 0; k < features::LAGS.size(); k++) {
        // Centred on the sample, or each feature would have a delay of its own.
        const int ahead = features::LAGS[k] / 2, behind = features::LAGS[k] - ahead;
        correlator a, b;
        for (int i = 0; i < length; i++) {
            a.add(y, offsets[i + ahead], offsets[i - behind]);
            b.add(unit, offsets[i + ahead], offsets[i - behind]);
        }
        lanes(column(features::SPECTRUM + 2 * k)) = scale * (a.rr + a.ii);
        lanes(column(features::SPECTRUM + 2 * k + 1)) = scale * (a.ir - a.ri);
        lanes(column(features::FREQUENCY + 2 * k)) = scale * (b.rr + b.ii);
        lanes(column(features::FREQUENCY + 2 * k + 1)) = scale * (b.ir - b.ri);
    }
}

} // namespace

ripple_features::ripple_features(int block_length, int group_blocks, int groups)
    : d_block_length(block_length), d_group_blocks(group_blocks), d_groups(groups)
{
    const int group_length = block_length * group_blocks;
    const int margin = round_up((REACH + group_length - 1) / group_length, LANES);
    const int row_length = groups + 2 * margin;
    for (auto* plane : { &d_real, &d_imag, &d_unit_real, &d_unit_imag })
        plane->resize(group_length * row_length);
    for (int sample = -REACH; sample < groups * group_length + REACH; sample++) {
        const int position = sample + margin * group_length;
        d_offsets.push_back(position % group_length * row_length + position / group_length);
    }
}

void ripple_features::compute(const gr_complex* samples, Eigen::MatrixXf& features)
{
    for (size_t i = 0; i < d_offsets.size(); i++) {
        d_real[d_offsets[i]] = samples[i].real();
        d_imag[d_offsets[i]] = samples[i].imag();
    }
    normalise({ d_real.data(), d_imag.data() },
              d_real.size(),
              d_unit_real.data(),
              d_unit_imag.data());

    features.resize(d_group_blocks * d_groups, COUNT);
    for (int group = 0; group < d_groups; group += LANES) {
        for (int block = 0; block < d_group_blocks; block++) {
            eight_blocks({ &d_real[group], &d_imag[group] },
                         { &d_unit_real[group], &d_unit_imag[group] },
                         &d_offsets[REACH + block * d_block_length],
                         d_block_length,
                         &features(block * d_groups + group, 0),
                         features.rows());
        }
    }
}

} // namespace gr::backscatter::kernel
