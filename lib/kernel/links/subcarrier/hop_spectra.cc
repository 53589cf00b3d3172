// SPDX-License-Identifier: GPL-3.0-or-later
#include "hop_spectra.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"

#include <numeric>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t LEAST_HOP = 16, MOST_HOP = 1 << 22;
constexpr double CELLS_PER_CHIP_RATE = 4;
constexpr double SHAPE_CHIP_RATES = 0.85; // to each side
constexpr size_t NOISE_BINS = 32;         // of which the lower quartile is taken
constexpr float LOWER_QUARTILE = 0.288;   // of noise's power in a bin, over its mean
constexpr int64_t HOPS_PER_NOISE = 2;
constexpr float NOISE_GAIN = 0.2, NOISE_JUMP = 8, TINY = 1e-30;
constexpr float DYNAMIC_RANGE = 1e6; // keeps a noiseless simulation finite
// A bin whose power changes by less than this share from hop to hop holds a spur, not a tag.
constexpr float STEADY_UNREST = 0.2, STEADY_GAIN = 0.3;
constexpr float LONE_SIDE_WEIGHT = 0.5;

std::vector<float> shape_of(const keying_config& config, double cell_hz)
{
    const int reach = std::max(1.0, SHAPE_CHIP_RATES * config.chip_rate / cell_hz);
    std::vector<float> shape;
    for (int cell = -reach; cell <= reach; cell++) {
        const double angle = M_PI * cell * cell_hz / config.chip_rate;
        const double code =
            1 + 2 * std::clamp(config.chip_correlation, -0.5, 0.0) * std::cos(2 * angle);
        shape.push_back(code * (cell ? squared(std::sin(angle) / angle) : 1));
    }
    const float sum = std::accumulate(shape.begin(), shape.end(), 0.0f);
    for (float& each : shape)
        each /= sum;
    return shape;
}

BACKSCATTER_SIMD void without_steady_lines(const float* powers,
                                           size_t count,
                                           float noise,
                                           float* __restrict usual,
                                           float* __restrict unrest,
                                           float* __restrict keyed)
{
    for (size_t i = 0; i < count; i++) {
        const float power = powers[i];
        const float change = std::abs(power - usual[i]) / (std::max(power, usual[i]) + TINY);
        unrest[i] += STEADY_GAIN * (change + 1e-6f - unrest[i]);
        usual[i] = power;
        keyed[i] = unrest[i] < STEADY_UNREST ? noise : power;
    }
}

template <typename T>
void pool(const T* bins, int width, std::vector<T>& cells)
{
    for (size_t cell = 0; cell < cells.size(); cell++)
        cells[cell] = bins[cell * width];
    for (int i = 1; i < width; i++) {
        for (size_t cell = 0; cell < cells.size(); cell++)
            cells[cell] += bins[cell * width + i];
    }
}

//! By counting, which has no branches to mispredict.
BACKSCATTER_SIMD float lower_quartile(const std::array<float, NOISE_BINS>& values)
{
    int under[NOISE_BINS] = {};
    for (const float other : values) {
        for (size_t k = 0; k < NOISE_BINS; k++)
            under[k] += other < values[k];
    }
    float quartile = 0;
    for (size_t k = 0; k < NOISE_BINS; k++)
        quartile = std::max(quartile, values[k] * (under[k] < int(NOISE_BINS / 4)));
    return quartile;
}

} // namespace

hop_spectra::hop_spectra(const keying_config& config)
    : d_bin_hz(config.channels.channel_rate()),
      d_fft(power_of_two_near(
                config.hop_chips * d_bin_hz / config.chip_rate, LEAST_HOP, MOST_HOP),
            fft::FORWARD),
      d_watches(config.channels.tones.size())
{
    d_bin_hz /= d_fft.size();
    d_cell_bins = std::max(1L, std::lround(config.chip_rate / CELLS_PER_CHIP_RATE / d_bin_hz));
    d_reach = std::ceil(config.common_range_hz / cell_hz()) +
              std::ceil(config.separate_range_hz / cell_hz()) + 1;
    d_shape = shape_of(config, cell_hz());
    d_cells = 2 * d_reach + d_shape.size();
    const size_t bins = d_cells * d_cell_bins;
    d_noise_bins =
        std::min<double>(2 * config.channels.tones[0].pass / d_bin_hz + 1, d_fft.size());
    d_bins.fill(samples(bins));
    d_powers.resize(bins), d_keyed.resize(bins);
    for (auto& sides : d_watches)
        sides.fill(
            { std::vector<float>(bins), std::vector<float>(bins, 2 * STEADY_UNREST), 0 });
    if (config.channels.tones.size() > 2) {
        d_pulses.emplace(d_shape.size() * d_cell_bins, config.chip_rate / d_bin_hz);
        d_keyed_bins = d_bins;
    }
}

void hop_spectra::measure(const tone_channels& channels,
                          size_t tone,
                          int64_t hop,
                          tone_spectrum& out)
{
    const int64_t size = hop_length(), count = d_powers.size();
    for (size_t side = 0; side < channels.sides(); side++) {
        channels.copy(tone, side, hop * size, size, d_fft.input());
        const gr_complex* bins = d_fft.run();
        for (int64_t done = 0, length; done < count; done += length) {
            const int64_t first = (done - count / 2) & (size - 1);
            length = std::min(count - done, size - first);
            std::copy_n(bins + first, length, &d_bins[side][done]);
        }
        watch& own = d_watches[tone][side];
        if (hop % HOPS_PER_NOISE == 0)
            follow_noise(own.noise);
        measure_side(own, side, out);
    }
    score_power(channels.sides(), out);
    if (d_pulses)
        score_pulses(channels.sides(), out);
}

void hop_spectra::score_power(size_t sides, tone_spectrum& out)
{
    out.score.resize(2 * d_reach + 1);
    smooth(out.keyed[0], d_smooth[0]);
    if (sides == 1) {
        for (size_t cell = 0; cell < out.score.size(); cell++)
            out.score[cell] = d_smooth[0][cell] / out.noise[0] - 1;
        return;
    }
    multiply_conj(d_bins[0].data(), d_bins[1].data(), d_powers.size(), d_bins[0].data());
    out.cross.resize(d_cells);
    pool(d_bins[0].data(), d_cell_bins, out.cross);

    // What both sides show is the tag. What one side alone shows counts for little.
    smooth(out.keyed[1], d_smooth[1]);
    smooth(out.power[0], d_smooth[2]), smooth(out.power[1], d_smooth[3]);
    const float noise = std::min(out.noise[0], out.noise[1]);
    for (size_t cell = 0; cell < out.score.size(); cell++) {
        const float either =
            std::max(d_smooth[0][cell] / out.noise[0], d_smooth[1][cell] / out.noise[1]);
        out.score[cell] = 2 * (std::min(d_smooth[2][cell], d_smooth[3][cell]) / noise - 1) +
                          LONE_SIDE_WEIGHT * natural_log(std::max(either, 1.0f));
    }
}

//! Only a clear score of power stays, for a run of one symbol, which passes for a steady line.
void hop_spectra::score_pulses(size_t sides, tone_spectrum& out)
{
    for (size_t cell = 0; cell < out.score.size(); cell++) {
        const size_t first = cell * d_cell_bins;
        const gr_complex* second = sides == 2 ? &d_keyed_bins[1][first] : nullptr;
        out.score[cell] = std::max(out.score[cell] - CLEAR_SCORE, 0.0f) +
                          d_pulses->of(&d_keyed_bins[0][first], second);
    }
}

//! Of a bin, from the whole band that the channel passes.
void hop_spectra::follow_noise(float& noise) const
{
    std::array<float, NOISE_BINS> some;
    float most = 0;
    for (size_t k = 0; k < NOISE_BINS; k++) {
        const int64_t bin = k * d_noise_bins / NOISE_BINS - d_noise_bins / 2;
        some[k] = std::norm(d_fft.output()[bin & (hop_length() - 1)]);
        most = std::max(most, some[k]);
    }
    const float now =
        std::max({ lower_quartile(some) / LOWER_QUARTILE, most / DYNAMIC_RANGE, TINY });
    const bool has_jumped = !(now < NOISE_JUMP * noise && noise < NOISE_JUMP * now);
    noise = has_jumped ? now : noise + NOISE_GAIN * (now - noise);
}

void hop_spectra::measure_side(watch& own, size_t side, tone_spectrum& out)
{
    const size_t count = d_powers.size();
    powers(d_bins[side].data(), count, d_powers.data());
    const float noise = own.noise;
    without_steady_lines(
        d_powers.data(), count, noise, own.usual.data(), own.unrest.data(), d_keyed.data());
    out.noise[side] = noise * d_cell_bins;
    out.power[side].resize(d_cells), out.keyed[side].resize(d_cells);
    pool(d_powers.data(), d_cell_bins, out.power[side]);
    pool(d_keyed.data(), d_cell_bins, out.keyed[side]);
    if (d_pulses) {
        const float scale = 1 / std::sqrt(noise);
        for (size_t i = 0; i < count; i++)
            d_keyed_bins[side][i] = d_bins[side][i] * (d_keyed[i] == d_powers[i] ? scale : 0);
    }
}

void hop_spectra::smooth(const std::vector<float>& cells, std::vector<float>& out) const
{
    out.assign(2 * d_reach + 1, 0);
    for (size_t k = 0; k < d_shape.size(); k++) {
        for (size_t cell = 0; cell < out.size(); cell++)
            out[cell] += d_shape[k] * cells[cell + k];
    }
}

sideband_moments hop_spectra::moments_at(const tone_spectrum& spectrum, int cell) const
{
    sideband_moments moments;
    moments.noise = spectrum.noise;
    for (size_t k = 0; k < d_shape.size(); k++) {
        const size_t at = cell + d_reach + k;
        for (size_t side = 0; side < 2; side++) {
            moments.power[side] += d_shape[k] * spectrum.power[side][at];
            moments.keyed[side] += d_shape[k] * spectrum.keyed[side][at];
        }
        moments.cross += d_shape[k] * spectrum.cross[at];
    }
    return moments;
}

} // namespace gr::backscatter::kernel
