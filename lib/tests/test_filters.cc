// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/dsp/box_resampler.h"
#include "kernel/dsp/channel_filter.h"
#include "kernel/dsp/mixer.h"
#include "kernel/dsp/numbers.h"
#include "kernel/scene/gaussian_noise.h"

#include <boost/test/unit_test.hpp>

#include <algorithm>
#include <limits>
#include <vector>

using namespace gr::backscatter::kernel;

namespace {

using signal_t = std::vector<gr_complex>;

constexpr size_t LENGTH = 5040;

template <typename Kernel, typename Sample>
std::vector<Sample> through(Kernel kernel, const std::vector<Sample>& samples, size_t cut)
{
    std::vector<Sample> out;
    for (size_t i = 0; i < samples.size(); i += cut)
        kernel.push(&samples[i], std::min(cut, samples.size() - i), out);
    kernel.finish(out);
    return out;
}

} // namespace

BOOST_AUTO_TEST_SUITE(filters)

BOOST_AUTO_TEST_CASE(a_channel_filter_convolves_however_the_stream_is_cut)
{
    signal_t samples(LENGTH);
    gaussian_noise(1, 1, 0).add_to(samples.data(), LENGTH);
    for (const unsigned decimation : { 2, 3, 4, 7 }) {
        const signal_t taps = decimating_taps(decimation, 9);
        const channel_filter filter(taps, decimation);
        const signal_t out = through(filter, samples, LENGTH);
        BOOST_TEST_REQUIRE(out.size() == LENGTH / decimation);
        float worst = 0;
        for (size_t k = filter.edge_length(); k < out.size() - filter.edge_length(); k++) {
            const size_t last = k * decimation + (taps.size() + decimation) / 2 - 1;
            gr_complex sum = 0;
            for (size_t i = 0; i < taps.size(); i++)
                sum += taps[i] * samples[last - i];
            worst = std::max(worst, std::abs(sum - out[k]));
        }
        BOOST_TEST(worst < 1e-5);
        for (const size_t cut : { 1, 37, 700 })
            BOOST_TEST((through(filter, samples, cut) == out));
    }
}

BOOST_AUTO_TEST_CASE(a_box_resampler_gives_the_middle_of_a_ramp)
{
    std::vector<float> ramp(LENGTH);
    for (size_t i = 0; i < LENGTH; i++)
        ramp[i] = i + 0.5f;
    for (const double ratio : { 1.0, 2.5, 6.0, 30.0 }) {
        const std::vector<float> out = through(box_resampler(ratio), ramp, LENGTH);
        BOOST_TEST_REQUIRE(out.size() == LENGTH / ratio);
        double worst = 0;
        for (size_t k = 0; k < out.size(); k++)
            worst = std::max(worst, std::abs(out[k] - (k + 0.5) * ratio));
        BOOST_TEST(worst < 0.06); // a part of a sample has the whole one's value
        BOOST_TEST((through(box_resampler(ratio), ramp, 17) == out));
    }
}

BOOST_AUTO_TEST_CASE(a_box_resampler_holds_its_last_mean_over_a_nan)
{
    const std::vector<float> samples = {
        1, 3, std::numeric_limits<float>::quiet_NaN(), 5, 6, 8
    };
    BOOST_TEST((through(box_resampler(2), samples, 6) == std::vector<float>{ 2, 2, 7 }));
    BOOST_TEST(
        (through(box_resampler(1), samples, 2) == std::vector<float>{ 1, 3, 3, 5, 6, 8 }));
}

BOOST_AUTO_TEST_CASE(a_mixer_keeps_its_phase_from_call_to_call)
{
    constexpr double TURNS = 0.1234567;
    signal_t samples(LENGTH, 1);
    mixer down(TURNS);
    for (size_t i = 0; i < LENGTH; i += 630)
        down.mix(&samples[i], 630, &samples[i]);
    float worst = 0;
    for (size_t i = 0; i < LENGTH; i++)
        worst = std::max(worst,
                         std::abs(samples[i] - gr_complex(std::polar(1.0, -TURN * TURNS * i))));
    BOOST_TEST(worst < 1e-6);
}

BOOST_AUTO_TEST_SUITE_END()
