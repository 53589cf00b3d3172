// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/interference/interference_canceller.h"
#include "kernel/dsp/numbers.h"
#include "kernel/scene/gaussian_noise.h"

#include <boost/test/unit_test.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

using namespace gr::backscatter::kernel;

namespace {

using signal_t = std::vector<gr_complex>;

constexpr double RATE = 16e3, CHIP_RATE = 1e3, NOISE_POWER = 1e-7;
constexpr size_t LENGTH = 12345;

gr_complex tone(double hz, size_t i)
{
    return gr_complex(std::polar(1.0, TURN * hz * i / RATE));
}

//! A carrier at 300 Hz, times 1 and what \p paths gives for each sample.
template <typename Paths>
signal_t on_carrier(Paths paths)
{
    signal_t samples(LENGTH);
    for (size_t i = 0; i < LENGTH; i++)
        samples[i] = tone(300, i) * (1.0f + gr_complex(paths(i)));
    gaussian_noise(NOISE_POWER, 1, 0).add_to(samples.data(), LENGTH);
    return samples;
}

signal_t cleaned(const signal_t& samples, size_t cut = LENGTH)
{
    interference_canceller canceller({ RATE, CHIP_RATE, CHIP_RATE / 4, RATE / 2 });
    signal_t out;
    for (size_t i = 0; i < samples.size(); i += cut) {
        canceller.push(
            &samples[i], std::min(cut, samples.size() - i), i + cut >= samples.size());
        const size_t count = canceller.ready();
        const gr_complex* first = canceller.take(count);
        out.insert(out.end(), first, first + count);
    }
    return out;
}

double error_power(const signal_t& a, const signal_t& b)
{
    double sum = 0;
    for (size_t i = 0; i < b.size(); i++)
        sum += std::norm(a.at(i) - b[i]);
    return sum / b.size();
}

float flicker(size_t i) { return 0.1f * std::pow(tone(59.7, i).real(), 8) - 0.1f * 35 / 128; }

void add_burst(signal_t& samples) { gaussian_noise(0.01, 2, 0).add_to(&samples[7003], 40); }

} // namespace

BOOST_AUTO_TEST_SUITE(interference)

BOOST_AUTO_TEST_CASE(a_fourier_series_has_the_coefficients_of_its_tones_and_gives_them_back)
{
    constexpr double PERIOD = 133.3, CENTRE = 140.6;
    const gr_complex third = { 0.1f, -0.2f }, twentieth = 0.05f;
    const auto waveform = [&](double periods) {
        return 1.0f + third * std::polar<float>(1, 3 * TURN * periods) +
               twentieth * std::polar<float>(1, -20 * TURN * periods);
    };
    signal_t samples(300);
    for (size_t i = 0; i < samples.size(); i++)
        samples[i] = waveform((i - CENTRE) / PERIOD) + float(1e-3 * (i - CENTRE));

    fourier_series series(PERIOD);
    const harmonics found = series.analyse(samples.data(), CENTRE, PERIOD);
    harmonics truth(found.size());
    const size_t middle = found.size() / 2;
    truth[middle] = 1, truth[middle + 3] = third, truth[middle - 20] = twentieth;
    // The slope shows in no harmonic.
    BOOST_CHECK_SMALL(error_power(found, truth), 1e-8);
    series.synthesise(truth);
    for (double periods = -1; periods < 1; periods += 0.0137)
        BOOST_CHECK_SMALL(std::abs(series.waveform_at(periods) - waveform(periods)), 1e-3f);
}

BOOST_AUTO_TEST_CASE(a_period_that_is_off_turns_each_harmonic_in_proportion)
{
    constexpr double ERROR_SHARE = 2e-3;
    std::vector<harmonics> periods(16, harmonics(33));
    for (size_t k = 0; k < periods.size(); k++) {
        for (int m = -16; m <= 16; m++)
            periods[k][16 + m] = std::polar<float>(1, m * (1 - TURN * ERROR_SHARE * k));
    }
    BOOST_CHECK_CLOSE(period_error(periods, 16), ERROR_SHARE, 10);
}

BOOST_AUTO_TEST_CASE(a_tag_alone_passes_bit_for_bit)
{
    for (const gr_complex path : { gr_complex(0.01f), gr_complex(0, 0.5f), gr_complex(-1) }) {
        for (const size_t chips : { 2, 4, 100 }) {
            const signal_t samples =
                on_carrier([&](size_t i) { return path * float(i / 16 % chips == 0); });
            BOOST_CHECK(cleaned(samples) == samples);
        }
    }
}

BOOST_AUTO_TEST_CASE(each_kind_is_taken_down_to_the_noise_from_end_to_end)
{
    const signal_t quiet = on_carrier([](size_t) { return 0.0f; });
    const signal_t spur = on_carrier([](size_t i) { return 0.01f * tone(-1234, i); });
    signal_t burst = quiet;
    add_burst(burst);
    for (const signal_t& samples : { spur, on_carrier(flicker), burst })
        BOOST_CHECK_SMALL(error_power(cleaned(samples), quiet), NOISE_POWER);
}

BOOST_AUTO_TEST_CASE(a_blank_is_listed_once_and_where_it_falls_in_the_output)
{
    signal_t samples = on_carrier([](size_t) { return 0.0f; });
    add_burst(samples); // from 7003 to 7043, and so in the segments from 7000 to 7048
    interference_canceller canceller({ RATE, CHIP_RATE, 0, 0 });
    canceller.push(samples.data(), LENGTH, true);
    constexpr double SCALE = 1.0 / 16;
    side_channels side;
    canceller.list_erasures(SCALE, 0, 437, side);
    BOOST_CHECK(side.erasures.empty());
    canceller.list_erasures(SCALE, 437, 438, side);
    canceller.list_erasures(SCALE, 438, LENGTH, side);
    BOOST_CHECK((side.erasures == side_channels::parts<double>{ { 437, { 0.5, 3.5 } } }));
}

BOOST_AUTO_TEST_CASE(neither_the_cuts_nor_a_broken_sample_matter)
{
    signal_t samples = on_carrier([](size_t i) { return flicker(i) + 0.1f * tone(750, i); });
    add_burst(samples);
    samples[5000] = std::numeric_limits<float>::quiet_NaN();
    samples[9000] = std::numeric_limits<float>::max();
    const signal_t whole = cleaned(samples);
    BOOST_CHECK_EQUAL(whole.size(), LENGTH);
    BOOST_CHECK(cleaned(samples, 1) == whole && cleaned(samples, 1000) == whole);
}

BOOST_AUTO_TEST_SUITE_END()
