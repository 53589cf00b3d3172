// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/hints/activity_meter.h"
#include "kernel/sync/vertex.h"
#include "kernel/sync/overlap_suppressor.h"
#include "kernel/sync/peak_picker.h"
#include "kernel/sync/timing_filter.h"

#include <boost/test/unit_test.hpp>
#include <Eigen/Dense>
#include <random>

using namespace gr::backscatter::kernel;

BOOST_AUTO_TEST_SUITE(synchronisation)

// The model is linear and Gaussian, so its smoother is one least-squares problem: the times
// that are nearest to what was seen, to the prior, and to a straight line.
BOOST_AUTO_TEST_CASE(the_timing_smoother_is_the_least_squares_solution)
{
    constexpr int COUNT = 40;
    constexpr double PERIOD = 16, DEVIATION = 0.7;
    constexpr timing_filter::prior KNOWN{ 0.25, 0.01 };
    for (const double wander : { 1e-6, 1e-3, 2e-2 }) {
        std::mt19937 random(1);
        std::normal_distribution<double> noise(0, DEVIATION);
        timing_filter filter({ 0, PERIOD }, wander, KNOWN);
        Eigen::MatrixXd rows = Eigen::MatrixXd::Zero(2 * COUNT + 1, COUNT + 1);
        Eigen::VectorXd wanted = Eigen::VectorXd::Zero(rows.rows());
        rows(0, 0) = 1 / (KNOWN.time * PERIOD);
        rows(1, 0) = -(rows(1, 1) = 1 / (KNOWN.period * PERIOD));
        wanted(1) = 1 / KNOWN.period;
        for (int k = 0; k < COUNT; k++, filter.advance()) {
            if (k > 0)
                rows.block<1, 3>(COUNT + 1 + k, k - 1) =
                    Eigen::RowVector3d(1, -2, 1) / (wander * PERIOD);
            if (k % 3 == 2) // as where two equal chips have no edge between them
                continue;
            const double seen = 1 + 1.005 * PERIOD * k + noise(random);
            filter.observe(seen, DEVIATION);
            rows(2 + k, k) = 1 / DEVIATION, wanted(2 + k) = seen / DEVIATION;
        }
        const Eigen::VectorXd best = rows.householderQr().solve(wanted);
        const std::vector<double> times = filter.smoothed_times();
        std::vector<timing_filter::symbol> symbols;
        filter.smooth(COUNT, symbols);
        for (int k = 0; k < COUNT; k++) {
            BOOST_CHECK_SMALL(times[k] - best(k), 1e-6);
            BOOST_CHECK_SMALL(symbols[k].time - best(k), 1e-6);
            BOOST_CHECK_SMALL(symbols[k].period - (best(k + 1) - best(k)), 1e-6);
        }
    }
}

BOOST_AUTO_TEST_CASE(smoothing_the_first_symbols_ignores_what_came_after_them)
{
    timing_filter filter({ 0, 10 }, 1e-2, { 0.25, 0.01 });
    for (int k = 0; k < 30; k++, filter.advance())
        filter.observe(10 * k + (k < 20 ? 0 : 3), 0.5);
    std::vector<timing_filter::symbol> symbols;
    filter.smooth(20, symbols);
    BOOST_CHECK_SMALL(symbols.back().time - 190, 1e-9);
}

BOOST_AUTO_TEST_CASE(an_edge_halfway_between_two_symbols_may_belong_to_either)
{
    const timing_filter filter({ 0, 10 }, 0, { 0.1, 0 });
    BOOST_CHECK_CLOSE(filter.odds_of_slip(5, 1), 1, 1e-9);
    BOOST_CHECK_CLOSE(filter.odds_of_slip(1, 1), std::exp((1 - 81) / 4.0), 1e-9);
}

BOOST_AUTO_TEST_CASE(the_vertex_of_a_parabola_is_exact)
{
    for (const double peak : { -0.5, 0.0, 0.3 }) {
        const auto at = [&](double x) { return 7 - 2 * (x - peak) * (x - peak); };
        BOOST_CHECK_SMALL(vertex(at(-1), at(0), at(1)) - peak, 1e-12);
    }
    BOOST_CHECK_EQUAL(vertex(3, 1, 2), 0);
}

BOOST_AUTO_TEST_CASE(a_peak_is_what_nothing_tops_within_the_radius_after_it)
{
    const std::vector<double> scores = { 0, 3, 2, 4, 1, 2, 1.5, 0, 0, 1, 0, 0, 5 };
    peak_picker<size_t> peaks(1, 2);
    std::deque<size_t> found;
    for (size_t k = 0; k < scores.size(); k++) {
        peaks.reach(k, found);
        if (peaks.is_topped_by(scores[k]))
            peaks.hold(k, scores[k], k);
    }
    BOOST_CHECK(found == std::deque<size_t>({ 3, 6 }));
    BOOST_CHECK_EQUAL(peaks.settled_until(scores.size()), 12);
    peaks.finish(found);
    BOOST_CHECK_EQUAL(found.back(), 12);
}

BOOST_AUTO_TEST_CASE(bursts_and_keying_are_activity_and_noise_is_not)
{
    const auto is_active = [](double swing, int sending_chips_in_1000) {
        std::mt19937 random(3);
        std::normal_distribution<float> noise;
        activity_meter meter(1);
        for (int chip = 0; chip < 200000; chip++) {
            const bool is_on = chip % 1000 < sending_chips_in_1000 && random() % 2;
            const float sample = 5 + swing * is_on + noise(random);
            meter.push(&sample, 1);
        }
        return meter.is_active();
    };
    BOOST_CHECK(!is_active(0, 0));
    BOOST_CHECK(is_active(10, 60));
    BOOST_CHECK(is_active(5, 1000));
}

BOOST_AUTO_TEST_CASE(of_frames_that_overlap_only_the_best_comes_out_and_at_its_own_end)
{
    struct frame {
        double start, end;
        int merit;
    };
    // The second outlasts the first, and the third would have hidden the fourth.
    const frame frames[] = { { 0, 10, 1 },  { 5, 15, 3 },  { 12, 40, 2 },
                             { 15, 25, 0 }, { 16, 18, 0 }, { 30, 35, 1 } };
    const auto beats = [](const frame& a, const frame& b) { return a.merit > b.merit; };
    overlap_suppressor<frame> suppressor;
    std::vector<double> winners, losers;
    for (const frame& next : frames) {
        if (const auto winner = suppressor.release(next.start))
            winners.push_back(winner->start);
        if (const auto loser = suppressor.enter(next, next.end, beats))
            losers.push_back(loser->start);
    }
    BOOST_CHECK((winners == std::vector<double>{ 5, 15 }));
    BOOST_CHECK((losers == std::vector<double>{ 0, 12, 16 }));
    BOOST_CHECK(!suppressor.release(34.9) && suppressor.held());
    BOOST_CHECK_EQUAL(suppressor.release(35).value().start, 30);
    BOOST_CHECK(!suppressor.held() && !suppressor.release(INFINITY));
}

BOOST_AUTO_TEST_SUITE_END()
