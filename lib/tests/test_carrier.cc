// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/steady/carrier_follower.h"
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
using place = carrier_state::place;

constexpr double RATE = 64e3, SLACK_HZ = 400, BLOCK_SECONDS = 8e-3, NOISE_POWER = 1e-7;
constexpr size_t BLOCK = 512, BLOCKS = 80, LENGTH = BLOCKS * BLOCK;
constexpr double BIN_HZ = RATE / BLOCK;
constexpr carrier_config CONFIG = { RATE, 0, SLACK_HZ, BLOCK_SECONDS, 5e3 };

signal_t noise()
{
    signal_t samples(LENGTH);
    gaussian_noise(NOISE_POWER, 1, 0).add_to(samples.data(), LENGTH);
    return samples;
}

struct line {
    double hz, amplitude;
    size_t first = 0, end = LENGTH;
    double hz_a_second = 0;
};

signal_t lines(const std::vector<line>& all)
{
    signal_t samples = noise();
    for (const line& each : all) {
        for (size_t i = each.first; i < each.end; i++) {
            const double time = i / RATE, hz = each.hz + each.hz_a_second * time / 2;
            samples[i] += gr_complex(std::polar(each.amplitude, TURN * hz * time));
        }
    }
    return samples;
}

//! What it holds after each block. `is_break` is set only where that block made it retune.
std::vector<carrier_tracker::tuning> tracked(const signal_t& samples,
                                             const carrier_config& config = CONFIG)
{
    carrier_tracker tracker(config, BLOCK);
    std::vector<carrier_tracker::tuning> all;
    for (size_t first = 0; first < LENGTH; first += BLOCK) {
        const bool is_measured = tracker.examine(&samples[first]);
        all.emplace_back(tracker.latest()).is_break &= is_measured;
    }
    return all;
}

size_t breaks_in(const std::vector<carrier_tracker::tuning>& all)
{
    return std::count_if(
        all.begin(), all.end(), [](const auto& each) { return each.is_break; });
}

struct followed {
    signal_t out;
    std::vector<int64_t> breaks;

    explicit followed(const signal_t& samples, size_t cut = LENGTH)
    {
        carrier_follower follower(
            { RATE, 0, SLACK_HZ, 0.1, 1e3 }, BLOCK_SECONDS, channel_filter({ 1 }, 1));
        for (size_t i = 0; i < LENGTH; i += cut)
            follower.push(&samples[i], std::min(cut, LENGTH - i), out);
        follower.finish(out);
        for (const carrier_follower::event& each : follower.events()) {
            if (each.is_break)
                breaks.push_back(each.position);
        }
    }
};

} // namespace

BOOST_AUTO_TEST_SUITE(carrier)

BOOST_AUTO_TEST_CASE(the_first_block_gives_the_frequency_and_one_tuning_holds)
{
    for (const double hz : { -21234.0, -700.0, 0.0, 60.0, 9876.0 }) {
        const auto all = tracked(lines({ { hz, 0.1 } }));
        BOOST_TEST(std::abs(all[0].mixer_hz - hz) < BIN_HZ / 20);
        BOOST_TEST(breaks_in(all) == 1u);
    }
}

BOOST_AUTO_TEST_CASE(noise_is_no_carrier)
{
    BOOST_TEST(tracked(noise()).back().carrier.power == 0);
}

BOOST_AUTO_TEST_CASE(a_calm_carrier_gets_ever_fewer_spectra)
{
    const signal_t samples = lines({ { 5e3, 0.1 } });
    carrier_tracker tracker(CONFIG, BLOCK);
    std::vector<size_t> measured;
    for (size_t block = 0; block < BLOCKS; block++) {
        if (tracker.examine(&samples[block * BLOCK]))
            measured.push_back(block);
    }
    BOOST_TEST(measured == (std::vector<size_t>{ 0, 1, 2, 4, 8, 16, 32, 64 }));
    BOOST_TEST(tracker.has_carrier());
}

BOOST_AUTO_TEST_CASE(drift_keeps_the_mixer_near)
{
    constexpr double HZ_A_SECOND = 5e3;
    const auto all = tracked(lines({ { 3e3, 0.1, 0, LENGTH, HZ_A_SECOND } }));
    for (size_t block = 0; block < BLOCKS; block++) {
        const double hz = 3e3 + HZ_A_SECOND * (block + 0.5) * BLOCK_SECONDS;
        BOOST_TEST(std::abs(all[block].mixer_hz - hz) < 1.5 * SLACK_HZ);
    }
}

BOOST_AUTO_TEST_CASE(a_hop_is_followed_by_the_next_block)
{
    for (size_t at = 40 * BLOCK; at < 41 * BLOCK; at += 100) {
        const auto all = tracked(lines({ { 5e3, 0.1, 0, at }, { -12e3, 0.1, at } }));
        BOOST_TEST(std::abs(all[39].mixer_hz - 5e3) < BIN_HZ);
        BOOST_TEST(std::abs(all[41].mixer_hz + 12e3) < BIN_HZ);
    }
}

BOOST_AUTO_TEST_CASE(a_hop_away_from_dc_is_no_sideband_of_the_carrier_before)
{
    const auto all = tracked(
        lines({ { 0, 0.02 }, { 5e3, 0.02, 0, LENGTH / 2 }, { 10e3, 0.02, LENGTH / 2 } }));
    BOOST_TEST(std::abs(all.back().mixer_hz - 10e3) < BIN_HZ);
}

BOOST_AUTO_TEST_CASE(a_spur_does_not_succeed_a_carrier_that_rests)
{
    const signal_t samples = lines({ { 5e3, 0.1, 0, LENGTH / 2 }, { -9e3, 0.003 } });
    carrier_config holding = CONFIG;
    holding.spur_share = 0.01;
    BOOST_TEST(std::abs(tracked(samples, holding).back().mixer_hz - 5e3) < BIN_HZ);
    BOOST_TEST(std::abs(tracked(samples).back().mixer_hz + 9e3) < BIN_HZ);
}

BOOST_AUTO_TEST_CASE(a_line_at_0_hz_that_is_too_strong_for_dc_is_the_carrier)
{
    for (const double amplitude : { 0.05, 0.3, 2000.0 }) {
        const auto last = tracked(lines({ { 0, amplitude }, { 900, amplitude / 10 } })).back();
        BOOST_TEST((last.carrier.where == place::AT_DC));
    }
}

BOOST_AUTO_TEST_CASE(a_carrier_may_be_weaker_than_the_radios_dc)
{
    const auto found = [](double dc, double carrier, double offset) {
        carrier_config config = CONFIG;
        config.offset = offset;
        return tracked(lines({ { 0, dc }, { 9e3, carrier } }), config).back().mixer_hz;
    };
    BOOST_TEST(std::abs(found(0.01, 0.0015, 0) - 9e3) < BIN_HZ);
    BOOST_TEST(std::abs(found(0.3, 0.045, 9e3) - 9e3) < BIN_HZ);
}

BOOST_AUTO_TEST_CASE(mirrored_lines_are_the_sidebands_of_a_blocked_carrier)
{
    const auto last = tracked(lines({ { -3e3, 0.01 }, { 3e3, 0.01 } })).back();
    BOOST_TEST((last.carrier.where == place::BLOCKED));
    BOOST_TEST(last.mixer_hz == 0);
}

BOOST_AUTO_TEST_CASE(samples_that_are_not_numbers_do_not_move_it)
{
    signal_t samples = lines({ { 5e3, 0.1 } });
    samples[20 * BLOCK - 1] = std::numeric_limits<float>::quiet_NaN();
    samples[32 * BLOCK + 9] = std::numeric_limits<float>::infinity();
    BOOST_TEST(breaks_in(tracked(samples)) == 1u);
}

BOOST_AUTO_TEST_CASE(the_follower_retunes_at_the_hop_and_takes_off_the_dc)
{
    constexpr int64_t AT = 40 * BLOCK + 300, PART = 32;
    const signal_t samples = lines({ { 0, 0.01 }, { 5e3, 0.1, 0, AT }, { -12e3, 0.1, AT } });
    const followed whole(samples);
    BOOST_TEST_REQUIRE(whole.breaks.size() == 2u);
    BOOST_TEST(std::abs(whole.breaks[1] - AT) <= PART);
    BOOST_TEST_REQUIRE(whole.out.size() == LENGTH);
    const auto is_off = [](gr_complex sample) {
        return std::abs(std::abs(sample) - 0.1) > 2e-3;
    };
    BOOST_TEST(std::none_of(whole.out.begin(), whole.out.end(), is_off));
    BOOST_TEST((followed(samples, 77).out == whole.out));
}

BOOST_AUTO_TEST_SUITE_END()
