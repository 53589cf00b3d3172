// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_meter.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/order_statistics.h"
#include "multiplex.h"

namespace gr::backscatter::kernel {
namespace {

constexpr double BESIDE_HZ = CALIBRATION_PILOT_HZ + 100; // away from the tone at 12.8 kHz
constexpr float CLEAR_PILOT = 5;                         // times the amplitude there
constexpr float LARGEST_CHANGE = 4;

template <typename Key>
float median_of(const std::deque<Key>& items, float Key::* member)
{
    std::vector<float> values;
    for (const Key& item : items)
        values.push_back(item.*member);
    return median(std::move(values));
}

} // namespace

pilot_meter::pilot_meter()
{
    for (int64_t i = 0; i < STEP; i++) {
        const float window = 0.5 - 0.5 * std::cos(TURN * i / STEP);
        for (auto [taps, hz] :
             { std::pair(&d_at_pilot, CALIBRATION_PILOT_HZ), std::pair(&d_beside, BESIDE_HZ) })
            taps->emplace_back(std::polar<double>(window, TURN * hz * i / FM_AUDIO_RATE));
    }
}

float pilot_meter::gain(const audio_track& tag, int64_t step)
{
    for (; d_next_step <= step + REACH; d_next_step++) {
        if ((d_next_step + 1) * STEP <= tag.samples.end())
            d_readings.push_back(read(tag, d_next_step));
        if (d_readings.size() > 2 * REACH + 1)
            d_readings.pop_front();
    }
    if (d_readings.size() <= REACH)
        return d_gain;
    const float level = median_of(d_readings, &reading::pilot);
    if (level > CLEAR_PILOT * median_of(d_readings, &reading::beside)) {
        d_first_level = d_first_level > 0 ? d_first_level : level;
        if (level < d_first_level * LARGEST_CHANGE && level > d_first_level / LARGEST_CHANGE)
            d_gain = level / d_first_level;
    }
    return d_gain;
}

pilot_meter::reading pilot_meter::read(const audio_track& tag, int64_t step) const
{
    gr_complex pilot = 0, beside = 0;
    const float* samples = tag.samples.at(step * STEP);
    for (int64_t i = 0; i < STEP; i++) {
        pilot += samples[i] * d_at_pilot[i];
        beside += samples[i] * d_beside[i];
    }
    return { std::abs(pilot), std::abs(beside) };
}

} // namespace gr::backscatter::kernel
