// SPDX-License-Identifier: GPL-3.0-or-later
#include "atsc_rebuilder.h"

#include "block_clock.h"
#include "block_layout.h"
#include "channel_model.h"
#include "gain_tracker.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"
#include "mixed_samples.h"
#include "pilot_search.h"
#include "turbo_equaliser.h"
#include <utility>

namespace gr::backscatter::kernel {
namespace atsc {
namespace {

constexpr double BLOCK_SECONDS = KEPT_SYMBOLS / SYMBOL_RATE;
//! The weights of a new block in the running means.
constexpr double QUALITY_WEIGHT = BLOCK_SECONDS / 15e-3, NOISE_WEIGHT = BLOCK_SECONDS / 3e-3;
constexpr double DC_WEIGHT = BLOCK_SECONDS / 0.1;
//! The output's frequency follows far more slowly than any tag sends.
constexpr double OUTPUT_FREQUENCY_WEIGHT = BLOCK_SECONDS / 1.0;

constexpr float CHANNEL_STEP = 0.75;
//! Training goes so many blocks ahead and back again, until that no longer raises the gain.
constexpr int TRAINING_BLOCKS = 32, MOST_ROUNDS = 6;
constexpr double WORTH_A_ROUND = 1.15;

constexpr int TAPER_SYMBOLS = 400;

constexpr double FIRST_NOISE = 0.01, LEAST_NOISE = 1e-6, MOST_NOISE = 1; // over the signal
constexpr double LEAST_GAIN = 0.1; // what a block without lock counts for
constexpr float GAP_POWER = 0.03;  // of the usual one

//! An abrupt end would ring in a channel's notches, and far into the block.
void taper(std::vector<gr_complex>& samples, int length)
{
    for (int i = 0; i < length; i++) {
        const float part = (i + 0.5f) / length, weight = part * part * (3 - 2 * part);
        samples[i] *= weight;
        samples[samples.size() - 1 - i] *= weight;
    }
}

BACKSCATTER_SIMD void subtract(const gr_complex* mixed,
                               const gr_complex* rebuilt,
                               const gr_complex* gains,
                               int count,
                               gr_complex* __restrict residual)
{
    for (int i = 0; i < count; i++)
        residual[i] = times_conj(mixed[i], gains[i]) * (1 / std::norm(gains[i])) - rebuilt[i];
}

BACKSCATTER_SIMD void correlate_residual(const gr_complex* residual,
                                         const gr_complex* rebuilt,
                                         const gr_complex* gains,
                                         slicing sliced,
                                         int count,
                                         gr_complex* __restrict steady)
{
    for (int i = 0; i < count; i++) {
        const gr_complex change = sliced.gain_change(times_conj(residual[i], rebuilt[i]));
        steady[i] = times(gains[i], { 1 + change.real(), change.imag() });
    }
}

class atsc_rebuilder : public rebuilder
{
public:
    atsc_rebuilder(const acquisition& found, const broadcast_search& search)
        : d_rate(search.sample_rate),
          d_clock(found, search.first),
          d_channel(found.paths),
          d_next(search.first),
          d_gain(d_channel.first_gain()),
          d_dc(found.dc),
          d_mixed(d_clock.samples()),
          d_rebuilt(d_clock.samples()),
          d_residual(d_clock.samples()),
          d_gains(d_clock.samples()),
          d_spectrum(BINS)
    {
    }

    //! It comes back block by block, so that it ends with the channel as it is at the start.
    void train(const broadcast_search& search)
    {
        const int spare = (search.end - search.first) / search.sample_rate / BLOCK_SECONDS - 2;
        const int blocks = std::min(spare, TRAINING_BLOCKS);
        for (int round = 0; round < MOST_ROUNDS; round++) {
            const double before = quality().gain;
            for (const int direction : { 1, -1 })
                for (int i = 0; i < blocks; i++) {
                    demodulate(search.input);
                    learn(direction);
                }
            if (round > 0 && quality().gain < WORTH_A_ROUND * before)
                break;
        }
        d_clock.begin_at(d_next);
        d_output_frequency = d_clock.frequency();
    }

    std::pair<int64_t, int64_t> needed() const override
    {
        return { d_clock.first_sample(), d_clock.first_sample() + d_clock.samples() };
    }

    void step(const sliding_buffer<gr_complex>& input, steady_samples& out) override
    {
        demodulate(input);
        correlate_into(out);
        learn(1);
    }

    rebuild_quality quality() const override
    {
        return { std::exp(d_log_error_ratio), std::exp(d_log_gain), d_sureness };
    }

    std::map<std::string, double> findings() const override
    {
        return { { "atsc", 1 },
                 { "centre_hz", d_clock.frequency() * d_rate },
                 { "width_hz", CHANNEL_HZ } };
    }

private:
    int kept_first() const { return d_clock.sample_of(KEPT_FIRST); }
    int kept_end() const { return d_clock.sample_of(KEPT_FIRST + KEPT_SYMBOLS); }

    void demodulate(const sliding_buffer<gr_complex>& input)
    {
        copy_usable(input.at(d_clock.first_sample()), d_mixed);
        if (d_dc != 0.f)
            d_dc += float(DC_WEIGHT) * (mean_of(d_mixed.data(), d_mixed.size()) - d_dc);
        mix_down(d_mixed, d_clock.frequency(), d_dc);
        taper(d_mixed, d_clock.sample_of(TAPER_SYMBOLS));
        d_clock.to_spectrum(d_mixed.data(), d_spectrum.data());
        const gr_complex* equalised =
            d_channel.equalise(d_spectrum.data(), d_gain, d_noise * d_sureness);
        d_tracker.run(equalised, d_channel.equalised_pilot(), d_gain);
        d_symbols = d_tracker.symbols(), d_sliced = d_tracker.sliced();
        d_turbo.refine(d_channel.linear(), d_tracker.values(), d_symbols, d_sliced);
        d_channel.rebuild(d_symbols, d_spectrum.data());
        d_clock.to_samples(d_spectrum.data(), d_rebuilt.data());

        // A cell more at each end, as the timing loop moves the blocks against each other.
        const int first = d_clock.sample_of(KEPT_FIRST - CELL_SYMBOLS);
        int end = first;
        for (int cell = KEPT_FIRST_CELL - 1; cell <= KEPT_FIRST_CELL + KEPT_CELLS; cell++) {
            const int begin = std::exchange(end, d_clock.sample_of((cell + 1) * CELL_SYMBOLS));
            std::fill(&d_gains[begin], &d_gains[end], d_tracker.gains()[cell]);
        }
        subtract(&d_mixed[first],
                 &d_rebuilt[first],
                 &d_gains[first],
                 end - first,
                 &d_residual[first]);
    }

    void correlate_into(steady_samples& out)
    {
        const int first = d_next - d_clock.first_sample(), count = kept_end() - first;
        out.samples.resize(out.samples.size() + count);
        gr_complex* steady = &out.samples[out.samples.size() - count];
        correlate_residual(
            &d_residual[first], &d_rebuilt[first], &d_gains[first], d_sliced, count, steady);
        zero_unusable(reinterpret_cast<float*>(steady), 2 * count);

        // What the carrier loop has taken of the tag's phase is put back.
        const double taken = d_clock.frequency() - d_output_frequency;
        d_output_mixer.tune(-taken);
        d_output_mixer.mix(steady, count, steady);
        d_output_frequency += OUTPUT_FREQUENCY_WEIGHT * taken;

        const float least = GAP_POWER * std::norm(d_gain);
        for (int i = 0; i < count; i++)
            if (!(std::norm(d_gains[first + i]) > least)) {
                if (out.gaps.empty() || out.gaps.back().second != d_next + i)
                    out.gaps.emplace_back(d_next + i, d_next + i);
                out.gaps.back().second++;
            }
        d_next += count;
    }

    void learn(int direction)
    {
        const gr_complex gain = mean_of(&d_tracker.gains()[KEPT_FIRST_CELL], KEPT_CELLS);
        const channel_errors errors = measure_residual();
        const double sureness = d_sliced.sureness;
        const double noise = errors.power / sureness;
        const bool heard = std::norm(gain) > GAP_POWER * std::norm(d_gain);
        if (!heard || !std::isfinite(noise + errors.lateness + std::norm(gain))) {
            rate(0, MOST_NOISE, LEAST_GAIN);
            d_clock.advance(direction, 0, 0);
            return;
        }
        const double power_detector_noise = squared(1 + noise) / 4;
        const double own_noise = errors.correlated_power / (2 * squared(sureness));
        rate(sureness, noise, power_detector_noise / std::max(own_noise, LEAST_NOISE));

        // A burst of interference must not undo what has been learnt.
        const double trust = std::min(1.0, 2 * d_noise / noise);
        // Doubtful symbols hide a part of the error, so the step is up to twice as long.
        d_channel.adapt(d_spectrum.data(), CHANNEL_STEP * trust * (2 - sureness));
        d_clock.advance(direction,
                        trust * errors.lateness,
                        trust * std::arg(times_conj(gain, d_gain)) / TURN);
        d_noise += NOISE_WEIGHT * (std::clamp(noise, LEAST_NOISE, MOST_NOISE) - d_noise);
        d_gain = gain;
    }

    //! Leaves the spectrum of the kept part's residual, over the gain, in d_spectrum.
    channel_errors measure_residual()
    {
        std::fill_n(d_residual.begin(), kept_first(), 0);
        std::fill(d_residual.begin() + kept_end(), d_residual.end(), 0);
        d_clock.to_spectrum(d_residual.data(), d_spectrum.data());
        return d_channel.measure(d_spectrum.data());
    }

    //! Means of logarithms: one bad block does not end the lock, nor do good ones prolong it.
    void rate(double sureness, double noise, double gain)
    {
        const double weight = std::max(QUALITY_WEIGHT, 1.0 / ++d_blocks);
        d_sureness += weight * (sureness - d_sureness);
        d_log_error_ratio +=
            weight * (-std::log(std::max(noise, LEAST_NOISE)) - d_log_error_ratio);
        d_log_gain += weight * (std::log(std::max(gain, LEAST_GAIN)) - d_log_gain);
    }

    const double d_rate;
    block_clock d_clock;
    channel_model d_channel;
    gain_tracker d_tracker;
    turbo_equaliser d_turbo;
    std::vector<float> d_symbols;
    slicing d_sliced;
    int64_t d_next;    //!< the output's position
    gr_complex d_gain; //!< the last block's mean
    gr_complex d_dc;
    double d_noise = FIRST_NOISE;
    mixer d_output_mixer;
    double d_output_frequency = 0;
    int64_t d_blocks = 0;
    double d_sureness = 1, d_log_error_ratio = 0, d_log_gain = 0;
    //! For each sample of the block. The gain is in neither d_rebuilt nor d_residual.
    std::vector<gr_complex> d_mixed, d_rebuilt, d_residual, d_gains;
    std::vector<gr_complex> d_spectrum;
};

} // namespace
} // namespace atsc

std::unique_ptr<rebuilder> find_atsc(const broadcast_search& search)
{
    if (!(search.sample_rate >= atsc::CHANNEL_HZ))
        return nullptr;
    const auto pilot = atsc::find_pilot(search);
    const auto found = pilot ? atsc::find_segments(search, *pilot) : std::nullopt;
    if (!found)
        return nullptr;
    auto made = std::make_unique<atsc::atsc_rebuilder>(*found, search);
    made->train(search);
    if (made->quality().gain <= 1)
        return nullptr;
    return made;
}

} // namespace gr::backscatter::kernel
