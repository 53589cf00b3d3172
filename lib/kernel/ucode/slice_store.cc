// SPDX-License-Identifier: GPL-3.0-or-later
#include "slice_store.h"
#include "../numbers.h"

namespace gr::backscatter::kernel {

slice_store::slice_store(const ucode_config& config, double chip_rate)
    : d_correlator(config.envelope_rate / chip_rate,
                   config.chips_per_bit / 2.0 / PER_BIT,
                   config.votes ? cycle_correlator::SQUARE : cycle_correlator::SINE,
                   config.votes && config.is_power),
      d_cycles_per_bit(config.chips_per_bit / 2.0),
      d_is_relative(config.is_power && !config.votes)
{
}

void slice_store::push(const float* envelope, size_t count)
{
    d_correlator.push(envelope, count, d_fresh);
    store();
}

void slice_store::finish()
{
    d_correlator.finish(d_fresh);
    store();
}

void slice_store::store()
{
    d_slices.append(d_fresh.data(), d_fresh.size());
    d_fresh.clear();
}

cycle_sums slice_store::sum(int64_t first, int count) const
{
    cycle_sums all;
    for (int64_t i = std::max(first, d_slices.begin()); i < std::min(first + count, end()); i++)
        all += d_slices[i];
    return all;
}

gr_complex slice_store::bit_tone(int64_t first, double clock_error) const
{
    const double turns = -clock_error * d_cycles_per_bit / PER_BIT; // a slice
    const auto step = std::polar<float>(1, TURN * turns);
    gr_complex tone = 0;
    float total = 1e-30f;
    for (int64_t i = first + PER_BIT - 1; i >= first; i--) {
        tone = times(tone, step);
        if (i >= d_slices.begin() && i < end()) {
            tone += d_slices[i].tone;
            total += d_is_relative ? d_slices[i].level : d_slices[i].cycles;
        }
    }
    tone *= std::polar<float>(1 / total, TURN * std::fmod(turns * first, 1));
    return std::isfinite(std::norm(tone)) ? tone : 0;
}

std::vector<gr_complex> slice_store::bit_tones(const bit_grid& grid, size_t count) const
{
    std::vector<gr_complex> tones(count);
    for (size_t k = 0; k < count; k++)
        tones[k] = bit_tone(std::llround(bit_start(grid, k)), grid.clock_error);
    return tones;
}

} // namespace gr::backscatter::kernel
