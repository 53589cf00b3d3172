// SPDX-License-Identifier: GPL-3.0-or-later
#include "keying_detector.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "path_squares.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

constexpr double PHASE_MARGIN_HOPS = 1.5;
constexpr int64_t KEPT_HOPS = 3, HOPS_PER_NOTE = 4, HOPS_PER_IDLE_NOTE = 16,
                  CONVINCING_HOPS = 4;
constexpr float USED_WEIGHT = 0.15;
constexpr float INCOHERENT_WEIGHT =
    0.5; // of the difference; beyond it, BPSK takes one sideband

const keying_config& checked(const keying_config& config)
{
    if (!(config.chip_rate > 0 && config.common_range_hz >= 0 &&
          config.separate_range_hz >= 0) ||
        config.channels.tones.size() > (config.is_bpsk ? 1 : tone_tracker::MOST_TONES) ||
        config.hop_chips < 8)
        throw std::invalid_argument("keying needs a chip rate, ranges, hops and 1 to 16 tones");
    return config;
}

BACKSCATTER_SIMD void
weigh(gr_complex* first, const gr_complex* second, size_t count, sideband_weights weights)
{
    for (size_t i = 0; i < count; i++)
        first[i] = times(first[i], weights[0]) + times(second[i], weights[1]);
}

//! \p count is a multiple of LANES. A mixer's table would take longer to make than to use.
BACKSCATTER_SIMD void mix_down(gr_complex* values, size_t count, double turns_per_sample)
{
    const std::complex<double> step = std::polar(1.0, -TURN * turns_per_sample);
    std::complex<double> stride = 1;
    gr_complex phases[LANES];
    for (gr_complex& phase : phases) {
        phase = gr_complex(stride);
        stride = { stride.real() * step.real() - stride.imag() * step.imag(),
                   stride.real() * step.imag() + stride.imag() * step.real() };
    }
    const gr_complex turn(stride);
    for (size_t i = 0; i < count; i += LANES) {
#pragma omp simd
        for (size_t lane = 0; lane < LANES; lane++) {
            values[i + lane] = times(values[i + lane], phases[lane]);
            phases[lane] = times(phases[lane], turn);
        }
    }
}

//! The integral of \p values up to each of the times, which begin at \p first.
void integrate(const gr_complex* values,
               size_t count,
               double first,
               double step,
               gr_complex* sums,
               samples& out)
{
    // As pairs of floats, which std::complex's operators would take apart.
    typedef float pair __attribute__((vector_size(8), aligned(4), may_alias));
    const pair* in = reinterpret_cast<const pair*>(values);
    pair *before = reinterpret_cast<pair*>(sums), sum = {};
    for (size_t i = 0; i < count; i += 2) {
        before[i] = sum, before[i + 1] = sum + in[i];
        sum += in[i] + in[i + 1];
    }
    constexpr double ONE = 1ULL << 32; // times are in fixed point
    pair* at = reinterpret_cast<pair*>(out.data());
    const uint64_t stride = step * ONE;
    for (uint64_t time = first * ONE, left = out.size(); left-- > 0; time += stride)
        *at++ = before[time >> 32] + uint32_t(time) * float(1 / ONE) * in[time >> 32];
}

} // namespace

keying_detector::keying_detector(const keying_config& config)
    : d_channels(checked(config).channels),
      d_tracker(config),
      d_rate(config.channels.channel_rate()),
      d_chip_length(d_rate / config.chip_rate),
      d_output_step(d_chip_length / keying_config::SAMPLES_PER_CHIP),
      d_margin(config.is_bpsk * PHASE_MARGIN_HOPS * d_tracker.hop_length() / d_output_step),
      d_gives_sidebands(config.gives_sidebands),
      d_gives_path_squares(config.gives_path_squares),
      d_amplitudes(d_channels.tones())
{
    if (config.is_bpsk)
        d_phase_reader.emplace(d_tracker.hop_length() / d_output_step + 2 + 2 * d_margin,
                               keying_config::SAMPLES_PER_CHIP);
}

void keying_detector::push(const gr_complex* in, size_t count, std::vector<float>& out)
{
    d_channels.push(in, count, [&] {
        const int64_t length = d_tracker.hop_length();
        while ((d_hop + 1 + tone_tracker::LOOKAHEAD_HOPS) * length <= d_channels.end())
            detect_hop(d_channels.end(), out);
        d_channels.forget_before((d_hop - KEPT_HOPS) * length);
    });
}

void keying_detector::finish(std::vector<float>& out)
{
    d_channels.finish();
    while (d_hop * d_tracker.hop_length() < d_channels.end())
        detect_hop(d_channels.end(), out);
}

void keying_detector::detect_hop(int64_t stream_end, std::vector<float>& out)
{
    const tone_tracker::tuning tuning = d_tracker.next(d_channels);
    const int64_t end =
        std::ceil(std::min((d_hop + 1) * d_tracker.hop_length(), stream_end) / d_output_step);
    const size_t count = end - d_given, at = out.size();
    out.resize(at + count);
    float* chips = out.data() + at;
    if (d_phase_reader) {
        read_phases(tuning, end, chips);
    } else {
        for (size_t tone = 0; tone < d_channels.tones(); tone++)
            measure_amplitudes(tone, tuning, end);
        compare_tones(count, chips);
    }
    zero_unusable(chips, count);
    if (count > 0 && d_gives_sidebands)
        give_sidebands(end);
    if (count > 0)
        note(tuning);
    if (d_gives_path_squares && count > 0)
        square_path(tuning, end);
    d_channels.list_erasures(d_output_step, d_given, end, d_side);
    d_given = end, d_hop++;
}

void keying_detector::read_phases(const tone_tracker::tuning& tuning, int64_t end, float* out)
{
    const sideband_weights weights = tuning.difference_weight > INCOHERENT_WEIGHT
                                         ? sideband_weights{ 1, 0 }
                                         : tuning.weights;
    const samples& chips = filter(0, tuning.hz[0], weights, d_given - d_margin, end + d_margin);
    std::copy_n(d_phase_reader->read(chips, d_given).data() + d_margin, end - d_given, out);
}

void keying_detector::measure_amplitudes(size_t tone,
                                         const tone_tracker::tuning& tuning,
                                         int64_t end)
{
    std::vector<float>& values = d_amplitudes[tone];
    values.assign(end - d_given, 0);
    const auto add_power = [&](sideband_weights weights, float share) {
        const samples& chips = filter(tone, tuning.hz[tone], weights, d_given, end);
        for (size_t i = 0; i < values.size(); i++)
            values[i] += share * std::norm(chips[i]);
    };
    add_power(tuning.weights, 1);
    if (tuning.difference_weight > 0)
        add_power({ tuning.weights[0], -tuning.weights[1] }, tuning.difference_weight);
    for (float& value : values)
        value = std::sqrt(value);
}

void keying_detector::compare_tones(size_t count, float* out)
{
    const size_t tones = d_amplitudes.size();
    if (tones == 2) {
        for (size_t i = 0; i < count; i++)
            out[i] = d_amplitudes[1][i] - d_amplitudes[0][i];
        return;
    }
    if (tones > 2 && count > 0) {
        std::vector<float> mean(count);
        for (const std::vector<float>& values : d_amplitudes) {
            for (size_t i = 0; i < count; i++)
                mean[i] += values[i] / tones;
        }
        for (std::vector<float>& values : d_amplitudes) {
            for (size_t i = 0; i < count; i++)
                values[i] -= mean[i];
            zero_unusable(values.data(), count);
        }
        d_side.stations.push_back(
            { d_given, { d_amplitudes.begin() + 1, d_amplitudes.end() } });
    }
    std::copy_n(d_amplitudes[0].data(), count, out);
}

//! A tone's mean over a chip, around each of the outputs from \p first to \p end.
const samples& keying_detector::filter(
    size_t tone, double hz, sideband_weights weights, int64_t first, int64_t end)
{
    constexpr int PER_CHIP = keying_config::SAMPLES_PER_CHIP;
    const double earliest = (first + 0.5) * d_output_step - d_chip_length / 2;
    const int64_t from = std::floor(earliest), edges = end - first + PER_CHIP;
    const size_t length = round_up(edges * d_output_step + 3, LANES);
    d_stretch.resize(length);
    d_channels.copy(tone, 0, from, length, d_stretch.data());
    if (d_channels.sides() == 2) {
        d_other_side.resize(length);
        d_channels.copy(tone, 1, from, length, d_other_side.data());
        weigh(d_stretch.data(), d_other_side.data(), length, weights);
    }
    mix_down(d_stretch.data(), length, hz / d_rate);

    samples& chips = d_chips;
    chips.resize(edges);
    integrate(d_stretch.data(),
              length,
              earliest - from,
              d_output_step,
              room_in(d_sums, length),
              chips);
    const float scale = 1 / d_chip_length;
    float* values = reinterpret_cast<float*>(chips.data());
    for (int64_t k = 0; k < 2 * (edges - PER_CHIP); k++)
        values[k] = (values[k + 2 * PER_CHIP] - values[k]) * scale;
    chips.resize(edges - PER_CHIP);
    return chips;
}

void keying_detector::give_sidebands(int64_t end)
{
    const size_t count = end - d_given;
    const double earliest = d_given * d_output_step;
    const int64_t from = std::floor(earliest);
    const size_t length = round_up((count + 1) * d_output_step + 3, LANES);
    const float scale = 1 / d_output_step;
    auto& rows = d_side.sidebands.emplace_back(d_given, count).second;
    d_stretch.resize(length), d_chips.resize(count + 1);
    for (size_t k = 0; k < 2 * d_channels.tones(); k++) {
        d_channels.copy(k / 2, k % d_channels.sides(), from, length, d_stretch.data());
        integrate(d_stretch.data(),
                  length,
                  earliest - from,
                  d_output_step,
                  room_in(d_sums, length),
                  d_chips);
        for (size_t i = 0; i < count; i++)
            rows[i][k] = scale * (d_chips[i + 1] - d_chips[i]);
    }
}

void keying_detector::note(const tone_tracker::tuning& tuning)
{
    d_clear_hops = tuning.is_clear ? d_clear_hops + 1 : 0;
    const auto carrier = d_channels.carrier_at(d_hop * d_tracker.hop_length());
    d_has_seen_carrier |= !std::isnan(carrier.hz);
    d_has_seen_tones |= d_clear_hops >= CONVINCING_HOPS;
    // A frame takes the last note before its middle. A tag too weak to be clear needs some too.
    const bool is_due = tuning.is_clear ? d_clear_hops <= 2 || d_clear_hops % HOPS_PER_NOTE == 0
                                        : d_hop % HOPS_PER_IDLE_NOTE == 0;
    if (!is_due)
        return;
    const auto is_used = [](gr_complex weight) {
        return std::norm(weight) > squared(USED_WEIGHT);
    };
    const int sides = is_used(tuning.weights[0]) + is_used(tuning.weights[1]);
    // These hops reach to the next note, so they hold the middle of any frame that takes this.
    const auto path = sides == 2 && carrier.amplitude > 0 ? d_tracker.read_path(HOPS_PER_NOTE)
                                                          : tone_tracker::path_reading{};
    d_side.notes.push_back(
        { d_given,
          { std::round(carrier.hz),
            carrier.amplitude,
            std::round(std::accumulate(tuning.hz.begin(), tuning.hz.end(), 0.0) /
                       d_channels.tones()),
            double(sides),
            path.phase,
            path.shared,
            path.noise } });
}

void keying_detector::square_path(const tone_tracker::tuning& tuning, int64_t end)
{
    const auto carrier = d_channels.carrier_at(d_hop * d_tracker.hop_length());
    path_squares squares(end - d_given, carrier.amplitude);
    if (std::min(std::abs(tuning.weights[0]), std::abs(tuning.weights[1])) > USED_WEIGHT) {
        for (size_t tone = 0; tone < d_channels.tones(); tone++) {
            const samples upper = filter(tone, tuning.hz[tone], { 1, 0 }, d_given, end);
            squares.add_tone(upper, filter(tone, tuning.hz[tone], { 0, 1 }, d_given, end));
        }
    }
    d_side.path_squares.emplace_back(d_given, squares.take());
}

} // namespace gr::backscatter::kernel
