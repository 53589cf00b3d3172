// SPDX-License-Identifier: GPL-3.0-or-later
#include "slice_store.h"
#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {

slice_store::slice_store(const ucode_config& config, double chip_rate)
    : d_correlator(config.envelope_rate / chip_rate,
                   config.chips_per_bit / 2.0 / PER_BIT,
                   config.votes ? cycle_correlator::SQUARE : cycle_correlator::SINE,
                   config.votes && config.is_power),
      d_phase_correlator(d_correlator),
      d_cycles_per_bit(config.chips_per_bit / 2.0),
      d_is_relative(config.is_power && !config.votes)
{
}

void slice_store::push(const float* envelope, const float* phases, size_t count)
{
    if (phases) {
        d_phase_correlator.push(phases, count, d_fresh);
        d_phase_slices.append(d_fresh.data(), d_fresh.size());
        d_fresh.clear();
    }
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
    constexpr double NOISE_SLICES = 50 * PER_BIT;
    const int64_t first = std::max(end(), d_slices.begin() + 1);
    d_slices.append(d_fresh.data(), d_fresh.size());
    d_fresh.clear();

    // The difference of neighbours leaves out a tag's tone.
    const auto relative = [&](int64_t i) {
        return d_slices[i].tone / (d_slices[i].level + 1e-30f);
    };
    const auto angle = [&](int64_t i) {
        return d_phase_slices[i].tone / (d_phase_slices[i].cycles + 1e-30f);
    };
    for (int64_t i = first; i < std::min(end(), d_phase_slices.end()); i++) {
        const double powers[] = { std::norm(relative(i) - relative(i - 1)),
                                  std::norm(angle(i) - angle(i - 1)) };
        for (const int lane : { 0, 1 })
            d_noises[lane] += std::isfinite(powers[lane])
                                  ? (powers[lane] + 1e-30 - d_noises[lane]) / NOISE_SLICES
                                  : 0;
    }
}

cycle_sums slice_store::sum(int64_t first, int count) const
{
    cycle_sums all;
    for (int64_t i = std::max(first, d_slices.begin()); i < std::min(first + count, end()); i++)
        all += d_slices[i];
    return all;
}

slice_store::derotation slice_store::derotation_for(double clock_error) const
{
    const auto step = std::polar<float>(1, TURN * turns_per_slice(clock_error));
    derotation turns = { 1 };
    for (size_t i = 1; i < turns.size(); i++)
        turns[i] = times(turns[i - 1], step);
    return turns;
}

gr_complex slice_store::bit_tone(int64_t first, const derotation& turns, bool of_phase) const
{
    const sliding_buffer<cycle_sums>& slices = of_phase ? d_phase_slices : d_slices;
    // A slice's four sums go through each product together.
    typedef float float4 __attribute__((vector_size(16), aligned(4), may_alias));
    static_assert(sizeof(cycle_sums) == sizeof(float4));
    float4 by_cosine = {}, by_sine = {}, plain = {};
    const int64_t end = std::min(first + PER_BIT, slices.end());
    for (int64_t i = std::max(first, slices.begin()); i < end; i++) {
        const float4 slice = *reinterpret_cast<const float4*>(slices.at(i));
        by_cosine += slice * turns[i - first].real(),
            by_sine += slice * turns[i - first].imag();
        plain += slice;
    }
    const float total = (d_is_relative && !of_phase ? plain[2] : plain[3]) + 1e-30f;
    const gr_complex tone =
        gr_complex(by_cosine[0] - by_sine[1], by_cosine[1] + by_sine[0]) * (1 / total);
    return std::isfinite(std::norm(tone)) ? tone : 0;
}

gr_complex
slice_store::weighted_tone(const bit_grid& grid, int64_t first, const derotation& turns) const
{
    const gr_complex tone = grid.weights[0] * bit_tone(first, turns);
    return grid.weights[1] == 0 ? tone : tone + grid.weights[1] * bit_tone(first, turns, true);
}

float slice_store::bit_size(int64_t first, const derotation& turns) const
{
    const float power = std::norm(bit_tone(first, turns));
    if (!has_phase())
        return std::sqrt(power);
    return std::sqrt(power +
                     std::norm(bit_tone(first, turns, true)) * d_noises[0] / d_noises[1]);
}

std::vector<float> slice_store::bit_sizes(const bit_grid& grid, size_t count) const
{
    const derotation turns = derotation_for(grid.clock_error);
    std::vector<float> sizes(count);
    for (size_t k = 0; k < count; k++)
        sizes[k] =
            std::sqrt(std::norm(weighted_tone(grid, std::llround(bit_start(grid, k)), turns)));
    return sizes;
}

std::vector<gr_complex> slice_store::bit_tones(const bit_grid& grid, size_t count) const
{
    const derotation turns = derotation_for(grid.clock_error);
    std::vector<gr_complex> tones(count);
    for (size_t k = 0; k < count; k++) {
        const int64_t first = std::llround(bit_start(grid, k));
        const double turned = turns_per_slice(grid.clock_error) * first;
        tones[k] = times(weighted_tone(grid, first, turns),
                         std::polar<float>(1, TURN * (turned - std::trunc(turned))));
    }
    return tones;
}

std::pair<bit_grid, double> slice_store::aimed(bit_grid grid, const bit_vector& bits) const
{
    if (!has_phase())
        return { grid, NAN };
    // With the noise made equal, the tag lies along the main axis of the ones.
    const double scale = std::sqrt(d_noises[0] / d_noises[1]);
    const derotation turns = derotation_for(grid.clock_error);
    std::complex<double> axis = 0;
    for (size_t k = 0; k < bits.size(); k++) {
        const int64_t first = std::llround(bit_start(grid, k));
        const std::complex<double> power = bit_tone(first, turns);
        const std::complex<double> phase =
            scale * std::complex<double>(bit_tone(first, turns, true));
        axis += double(bits[k]) * std::complex(std::norm(power) - std::norm(phase),
                                               2 * (power * std::conj(phase)).real());
    }
    const double angle = std::arg(axis) / 2;
    grid.weights = { float(std::cos(angle)), float(scale * std::sin(angle)) };
    return {
        grid, std::atan2(std::sin(angle) / scale, std::cos(angle) / 2)
    }; // power moves twice as far
}

double slice_store::path_of(double size, const bit_grid& grid, double tag_phase)
{
    const double seen =
        2 * grid.weights[0] * std::cos(tag_phase) + grid.weights[1] * std::sin(tag_phase);
    return M_PI * size / seen; // a square wave from 0 to 1 has a tone of 1 / pi
}

} // namespace gr::backscatter::kernel
