// SPDX-License-Identifier: GPL-3.0-or-later
#include "coherence.h"
#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {
namespace {

constexpr int MEMORY_FRAMES = 400, REACH_BINS = 3;
constexpr float HALF_TRUSTED = 0.2; // of the highest squared coherence
constexpr float TINY = 1e-30f;

} // namespace

void coherence::add(const audio_frames::spectrum& heard,
                    const audio_frames::spectrum& predicted)
{
    d_frames = std::min(d_frames + 1, MEMORY_FRAMES);
    const auto follow = [share = 1.0f / d_frames](float& mean, float value) {
        mean += share * (value + TINY - mean);
    };
    for (size_t i = 0; i < audio_frames::BINS; i++) {
        const gr_complex cross = times_conj(heard[i], predicted[i]);
        follow(d_heard[i], std::norm(heard[i]));
        follow(d_predicted[i], std::norm(predicted[i]));
        follow(d_in_phase[i], cross.real());
        follow(d_quadrature[i], cross.imag());
    }
}

bin_values coherence::trust() const
{
    bin_values values;
    for (size_t i = 0; i < audio_frames::BINS; i++)
        values[i] = (squared<double>(d_in_phase[i]) + squared<double>(d_quadrature[i])) /
                        (d_heard[i] + TINY) / (d_predicted[i] + TINY) -
                    1.0 / std::max(d_frames, 1); // which chance gives
    values = smoothed(values, REACH_BINS);
    const float half =
        HALF_TRUSTED * std::max(*std::max_element(values.begin(), values.end()), 0.01f);
    for (float& value : values) {
        const float square = squared(std::max(0.0f, value));
        value = square / (square + squared(half));
    }
    return values;
}

bin_values coherence::usual_power() const { return smoothed(d_predicted, REACH_BINS); }

double coherence::gain() const
{
    const bin_values trusted = trust(), heard = smoothed(d_heard, REACH_BINS);
    double cross = 0, power = TINY;
    for (size_t i = 0; i < audio_frames::BINS; i++) {
        const double weight = trusted[i] / (heard[i] + TINY);
        cross += weight * d_in_phase[i];
        power += weight * d_predicted[i];
    }
    return cross / power;
}

} // namespace gr::backscatter::kernel
