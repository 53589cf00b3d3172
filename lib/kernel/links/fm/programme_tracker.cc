// SPDX-License-Identifier: GPL-3.0-or-later
#include "programme_tracker.h"
#include "kernel/dsp/numbers.h"
#include <utility>

namespace gr::backscatter::kernel {
namespace {

// In nepers and in samples. A step is 43 ms.
constexpr drift_smoother::model GAIN_MODEL = { false, 0.2, 2e-3, 3e-4 };
constexpr drift_smoother::model DELAY_MODEL = { true, 0.5, 20e-6 * STEP, 0.2e-6 * STEP };

constexpr size_t LOWEST_BIN = 1, HIGHEST_BIN = 310; // radios differ too much above 14.5 kHz
constexpr size_t BIN_AT_1_KHZ = 21;
constexpr int NOISE_REACH_BINS = 4;
// Overlapping windows make neighbouring bins and frames alike.
constexpr float INDEPENDENT_SHARE = 0.45;
constexpr float DEEPEST_CANCELLATION = 1e-6;
constexpr float PAUSE = 0.3; // of the usual power
constexpr float TINY = 1e-30f;
constexpr double SIGNIFICANT = 4;      // standard deviations
constexpr double FAINTEST_MATCH = 0.3; // of the predicted programme
constexpr double SMALL_CORRECTION = 0.03;
constexpr int MAX_ITERATIONS = 4;

constexpr int64_t step_middle(int64_t step)
{
    return (frame_centre(step, 0) + frame_centre(step, STEP_FRAMES - 1)) / 2;
}

} // namespace

programme_tracker::programme_tracker(const acquisition& start, int64_t first_step, bool adapts)
    : d_adapts(adapts),
      d_polarity(start.found.gain < 0 ? -1 : 1),
      d_next_step(first_step),
      d_shared(start.shared),
      d_gain(GAIN_MODEL, std::log(std::abs(start.found.gain)), 0),
      d_phase(
          DELAY_MODEL, start.found.delay_at(step_middle(first_step)), start.found.drift * STEP)
{
}

alignment programme_tracker::latest() const
{
    const state phase = d_phase.latest();
    const state nepers = d_gain.latest();
    const double gain =
        d_polarity * std::exp(nepers[0] + d_gain.shape_of(nepers)[BIN_AT_1_KHZ]);
    return { step_middle(d_next_step - 1), phase[0], phase[1] / STEP, gain };
}

programme_tracker::verdict programme_tracker::take_step(const audio_track& tag,
                                                        const audio_track& station,
                                                        audio_frames& frames)
{
    d_gain.predict();
    d_phase.predict();
    state gain = d_gain.latest(), phase = d_phase.latest();
    station_step& step = d_steps.emplace_back();
    step.whole_delay = std::llround(phase[0]);
    step_spectra heard;
    for (int64_t i = 0; i < STEP_FRAMES; i++) {
        heard[i] = frames.analyse(tag, frame_centre(d_next_step, i));
        step.spectra[i] =
            frames.analyse(station, frame_centre(d_next_step, i) + step.whole_delay);
    }
    const int64_t first = frame_centre(d_next_step++, -1), end = frame_centre(d_next_step, 0);
    if (first < 0 || end > tag.samples.end() || first + step.whole_delay < 0 ||
        end + step.whole_delay > station.samples.end())
        return UNCLEAR; // an end of a recording would look like a change of gain

    verdict result = UNCLEAR;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        const step_spectra predicted = shaped(step, gain, phase);
        const residual left = compare(heard, predicted);
        double weight = 1e-9, excess = 0;
        for (size_t i = 0; i < audio_frames::BINS; i++)
            weight += left.weights[i], excess += left.gain[i];
        excess /= weight;

        if (iteration == 0) {
            const bool is_surprise =
                squared(excess / SIGNIFICANT) > 1 / weight + d_gain.level_variance();
            if (1 + excess < FAINTEST_MATCH && excess * std::sqrt(weight) < -SIGNIFICANT) {
                step.is_there = false;
                return CONTRADICTS;
            }
            if ((1 + excess) * std::sqrt(weight) > SIGNIFICANT)
                result = AGREES;
            for (int64_t i = 0; i < STEP_FRAMES; i++)
                d_shared.add(heard[i], predicted[i]);
            if (!d_adapts)
                break;
            if (is_surprise) // as when a phone's gain control reacts to the tag
                d_gain.allow_jump(std::min(1.0, std::abs(excess)));
        }
        d_gain.measure(gain, left.weights, left.gain);
        d_phase.measure(phase, left.weights, left.phase);
        const state old_gain = std::exchange(gain, d_gain.latest());
        const state old_phase = std::exchange(phase, d_phase.latest());
        if ((gain - old_gain).norm() + (phase - old_phase).norm() < SMALL_CORRECTION)
            break;
    }
    return result;
}

std::vector<step_spectra> programme_tracker::predict(size_t count)
{
    const auto gains = d_gain.take(count), phases = d_phase.take(count);
    std::vector<step_spectra> programme(count);
    for (size_t i = 0; i < count; i++, d_steps.pop_front()) {
        if (d_steps[0].is_there || !d_adapts)
            programme[i] = shaped(d_steps[0], gains[i], phases[i]);
    }
    return programme;
}

step_spectra
programme_tracker::shaped(const station_step& step, const state& gain, const state& phase) const
{
    constexpr float MAX_NEPERS = 15;
    const bin_values gain_shape = d_gain.shape_of(gain), phase_shape = d_phase.shape_of(phase);
    const double frames_before_middle = (STEP_FRAMES - 1) / 2.0;
    const double level = gain[0] - gain[1] * frames_before_middle / STEP_FRAMES;
    const double delay =
        phase[0] - step.whole_delay - phase[1] * frames_before_middle / STEP_FRAMES;
    const float growth = std::exp(std::clamp(gain[1], -1.0, 1.0) / STEP_FRAMES);
    const auto turn_per_bin =
        std::polar<float>(1, d_phase.level_effect(1) * phase[1] / STEP_FRAMES);

    step_spectra programme;
    gr_complex change = growth; // from one frame to the next
    for (size_t i = 0; i < audio_frames::BINS; i++, change = times(change, turn_per_bin)) {
        const float nepers = std::clamp<float>(level + gain_shape[i], -MAX_NEPERS, MAX_NEPERS);
        const float radians = delay * d_phase.level_effect(i) + phase_shape[i];
        gr_complex response = d_polarity * std::polar(std::exp(nepers), radians);
        for (int64_t n = 0; n < STEP_FRAMES; n++, response = times(response, change))
            programme[n][i] = times(step.spectra[n][i], response);
    }
    return programme;
}

programme_tracker::residual programme_tracker::compare(const step_spectra& heard,
                                                       const step_spectra& predicted) const
{
    const bin_values trust = d_shared.trust(), usual = d_shared.usual_power();
    residual left;
    for (int64_t n = 0; n < STEP_FRAMES; n++) {
        bin_values noise, power;
        for (size_t i = 0; i < audio_frames::BINS; i++) {
            power[i] = std::norm(predicted[n][i]);
            noise[i] = std::norm(heard[n][i] - predicted[n][i]) +
                       DEEPEST_CANCELLATION * power[i] + TINY;
        }
        noise = smoothed(noise, NOISE_REACH_BINS);
        power = smoothed(power, NOISE_REACH_BINS);
        for (size_t i = LOWEST_BIN; i < HIGHEST_BIN; i++) {
            // In a pause, what is left of the station's recording is its own noise.
            const float presence = std::min(1.0f, power[i] / (PAUSE * usual[i] + TINY));
            const float weight = 2 * INDEPENDENT_SHARE * trust[i] * presence / noise[i];
            const gr_complex error = times_conj(heard[n][i] - predicted[n][i], predicted[n][i]);
            left.weights[i] += weight * std::norm(predicted[n][i]);
            left.gain[i] += weight * error.real();
            left.phase[i] += weight * error.imag();
        }
    }
    return left;
}

} // namespace gr::backscatter::kernel
