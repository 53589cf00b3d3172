// SPDX-License-Identifier: GPL-3.0-or-later
#include "channelizer.h"
#include "numbers.h"
#include "simd.h"

namespace gr::backscatter::kernel {
namespace {

constexpr double EDGE_BINS = 14;

int64_t modulo(int64_t value, int64_t size) { return (value % size + size) % size; }

BACKSCATTER_SIMD void weigh(
    const gr_complex* bins, const float* gains, gr_complex turn, size_t count, gr_complex* out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = times(bins[i], turn) * gains[i];
}

} // namespace

channelizer::channelizer(double sample_rate, unsigned decimation)
    : d_decimation(decimation),
      d_bin_hz(sample_rate / BINS / decimation),
      d_forward(BINS * decimation, fft::FORWARD),
      d_inverse(BINS, fft::INVERSE),
      d_bins(BINS),
      d_input(-MARGIN * d_decimation)
{
    d_input.append_copies(0, MARGIN * d_decimation);
}

channelizer::response channelizer::low_pass(double half_width_hz) const
{
    const double edge = std::min(half_width_hz / d_bin_hz, BINS / 2 - 2 * EDGE_BINS);
    response gains(BINS);
    for (int i = 0; i < BINS; i++) {
        const double gain = std::erfc((std::abs(i - BINS / 2) - edge) / EDGE_BINS) / 2;
        gains[i] = gain > 1e-9 ? gain : 0; // denormal numbers are slow
    }
    return gains;
}

void channelizer::push(const gr_complex* samples, size_t count)
{
    d_input.forget_before(first_input());
    d_input.append(samples, count);
}

size_t channelizer::next_block()
{
    const int64_t size = d_forward.size(), first = first_input() + BLOCK * d_decimation;
    const int64_t present = std::min(size, d_input.end() - first);
    const int64_t length = (present + d_decimation - 1) / d_decimation - MARGIN;
    if (length <= 0 || (present < size && !d_has_ended))
        return 0;
    d_block++;
    std::copy_n(d_input.at(first), present, d_forward.input());
    std::fill_n(d_forward.input() + present, size - present, 0);
    zero_unusable(reinterpret_cast<float*>(d_forward.input()), 2 * present);
    d_forward.run();
    return std::min<int64_t>(length, BLOCK);
}

void channelizer::spectrum(int centre, gr_complex* out) const
{
    const int64_t size = d_forward.size(), lowest = modulo(centre - BINS / 2, size);
    const int64_t before_wrap = std::min<int64_t>(BINS, size - lowest);
    std::copy_n(d_forward.output() + lowest, before_wrap, out);
    std::copy_n(d_forward.output(), BINS - before_wrap, out + before_wrap);
}

const gr_complex* channelizer::channel(int centre, const response& gains)
{
    spectrum(centre, d_bins.data());
    // The mixer's phase at the start of this block.
    const int64_t size = d_forward.size();
    const int64_t steps = modulo(modulo(first_input(), size) * centre, size);
    const gr_complex turn = std::polar<float>(1.0 / size, -TURN * steps / size);
    constexpr int HALF = BINS / 2;
    weigh(&d_bins[HALF], &gains[HALF], turn, HALF, d_inverse.input());
    weigh(&d_bins[0], &gains[0], turn, HALF, d_inverse.input() + HALF);
    return d_inverse.run() + MARGIN;
}

} // namespace gr::backscatter::kernel
