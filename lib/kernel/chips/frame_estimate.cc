// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_estimate.h"

#include "kernel/dsp/numbers.h"
#include "chip_tracker.h"
#include "sequence_detector.h"
#include "sync_search.h"

#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr double BRANCH_COST = 1.7;  // each further gain lengthens the tail of the evidence
constexpr double LEAST_SHARE = 0.02; // of the SNR, for a branch to be combined
constexpr double CLEAR_SNR = 7;
constexpr double EDGES_COST = 2, DROOP_COST = 4;
constexpr std::array<double, 4> DROOPS = { 0.25, 0.7, 2, 6 };

} // namespace

joint_fit::joint_fit(const frame_problem& problem) : d_problem(&problem)
{
    for (unsigned k = 0; k < problem.signals.size(); k++)
        branches.emplace_back(problem.config, problem.signals[k], k);
}

void joint_fit::measure(const std::vector<double>& boundaries)
{
    for (branch_fit& branch : branches)
        branch.measure(boundaries);
}

void joint_fit::fit(const bit_vector& symbols, bool turns)
{
    const deframer_config& config = d_problem->config;
    d_problem->work += symbols.size() * branches.size();
    if (config.tones > 0) { // they have one gain and one noise
        regression all;
        for (const branch_fit& branch : branches)
            all += branch.centred_sums(symbols);
        for (branch_fit& branch : branches)
            branch.take_centred(all, degrees_of_freedom(config, symbols.size()));
        evidence = branches[0].evidence, snr = branches[0].snr();
        return;
    }
    // The evidence is that of one branch with the sum of their SNRs.
    double ratio = 1, freedom = INFINITY;
    snr = 0;
    for (branch_fit& branch : branches) {
        branch.fit(symbols, turns ? config.coherent_chips() : 0);
        ratio += std::expm1(2 * branch.evidence / branch.freedom);
        freedom = std::min(freedom, branch.freedom), snr += branch.snr();
    }
    evidence = freedom / 2 * std::log(ratio) - BRANCH_COST * (branches.size() - 1);
}

const branch_fit& joint_fit::strongest() const
{
    return *std::max_element(branches.begin(),
                             branches.end(),
                             [](const auto& a, const auto& b) { return a.snr() < b.snr(); });
}

bool joint_fit::counts(const branch_fit& branch) const
{
    return !(branch.snr() < LEAST_SHARE * snr);
}

double joint_fit::chip_error_rate() const
{
    const deframer_config& config = d_problem->config;
    const double clearance = config.tones > 0 ? 2 * snr : snr / squared(config.symbols() - 1);
    return 0.5 * std::erfc(std::sqrt(clearance / 2));
}

joint_fit fit_sync(const frame_problem& problem, const hypothesis& guess, size_t count)
{
    std::vector<double> boundaries(count + 1);
    for (size_t k = 0; k <= count; k++)
        boundaries[k] = guess.clock.time + k * guess.clock.period;
    joint_fit sync(problem);
    for (branch_fit& branch : sync.branches)
        branch.aperture = guess.reads_edges ? branch_fit::EDGE_APERTURES[0] : 1;
    sync.measure(boundaries);
    const auto first = problem.config.sync_chips.begin();
    sync.fit({ first, first + count }, guess.turns);
    return sync;
}

frame_estimate::frame_estimate(const frame_problem& problem, const hypothesis& guess)
    : d_problem(&problem),
      d_guess(guess),
      d_fit(fit_sync(problem, guess, searched_chips(problem.config)))
{
    tracked_chips first = track_chips(problem, guess, d_fit);
    d_boundaries = std::move(first.boundaries), d_symbols = std::move(first.symbols);
    d_slip_odds = first.slip_odds;
    for (size_t k = 0; k < d_fit.branches.size(); k++)
        d_fit.branches[k].baseline = std::move(first.baselines[k]);
    measure_and_fit();
    decide(false);
}

void frame_estimate::measure_and_fit()
{
    d_fit.measure(d_boundaries);
    d_fit.fit(d_symbols, d_guess.turns);
}

void frame_estimate::retime(double wander, timing_filter::prior known, double window_chips)
{
    d_guess.wander = wander, d_guess.known = known;
    d_boundaries = retimed(d_guess, d_fit, d_symbols, d_boundaries, window_chips);
    measure_and_fit();
}

bool frame_estimate::choose_turning(double cost)
{
    joint_fit other = d_fit;
    other.fit(d_symbols, !d_guess.turns);
    const double dearer = d_guess.turns ? -cost : cost;
    if (other.evidence > d_fit.evidence + dearer)
        d_fit = std::move(other), d_guess.turns = !d_guess.turns, d_guess.cost += dearer;
    return d_guess.turns;
}

void frame_estimate::choose_measurements()
{
    const deframer_config& config = d_problem->config;
    if (!config.is_envelope || !config.robust)
        return;
    for (branch_fit& branch : d_fit.branches) {
        const auto is_better = [&](branch_fit other, double cost) {
            other.measure(d_boundaries);
            other.fit(d_symbols, d_guess.turns ? config.coherent_chips() : 0);
            d_problem->work += d_symbols.size();
            const bool wins = other.evidence > branch.evidence + cost;
            if (wins)
                branch = std::move(other);
            return wins;
        };
        const auto measured = [&](double aperture, double droop) {
            branch_fit other = branch;
            other.aperture = aperture, other.droop = droop, other.baseline.clear();
            return other;
        };
        if (branch.aperture < 1)
            is_better(measured(1, 0), -EDGES_COST);
        for (const double aperture : branch_fit::EDGE_APERTURES) {
            if (aperture < branch.aperture && branch.has_fast_baseline())
                is_better(measured(aperture, 0), EDGES_COST * (branch.aperture == 1));
        }
        for (const double droop : DROOPS) {
            // Where runs can be long, far less droop is enough to matter.
            const double own = config.is_balanced() ? droop : droop * droop / 2;
            if (!d_fit.counts(branch) ||
                (!is_better(measured(1, own), DROOP_COST * (branch.droop == 0)) &&
                 branch.aperture == 1))
                break;
        }
        if (config.is_balanced() && d_fit.counts(branch)) {
            if (branch_fit other = branch; other.find_step(d_symbols))
                is_better(std::move(other), std::log(d_symbols.size()));
        }
    }
    d_fit.fit(d_symbols, d_guess.turns);
}

void frame_estimate::decide(bool is_last)
{
    const deframer_config& config = d_problem->config;
    // In so much noise, the unrest within a chip tells nothing of bursts.
    const bool is_weighed = config.robust && is_last && !config.is_matched &&
                            !(config.format->corrects_errors() && d_fit.snr < CLEAR_SNR);
    std::vector<const branch_fit*> branches;
    for (branch_fit& branch : d_fit.branches) {
        if (config.tones == 0 && !d_fit.counts(branch))
            continue;
        branches.push_back(&branch);
        if (is_weighed && !branch.has_fast_baseline())
            branch.measure_unrest(d_symbols, d_boundaries);
    }
    d_line = detect_sequence(
        config, branches, config.padded(d_problem->bits), { d_problem->closed }, is_last);
    d_line.data.bits.resize(d_problem->bits);
    d_problem->work +=
        d_line.branches_tried * (2 + config.chips_per_bit() * branches.size()) / 8;
    take_line_chips();
}

void frame_estimate::adopt(const bit_vector& bits)
{
    const deframer_config& config = d_problem->config;
    bit_vector sent = d_line.data.bits = bits;
    sent.resize(config.padded(bits.size()));
    d_line.chips.clear();
    const unsigned state =
        encode_line(config.line_code, config.state_after_sync, sent, d_line.chips);
    d_line.data_chips = d_line.chips.size();
    if (d_line.is_closed)
        encode_line(config.line_code, state, { 1 }, d_line.chips);
    take_line_chips();
}

void frame_estimate::take_line_chips()
{
    bit_vector symbols = d_problem->config.sync_chips;
    symbols.insert(symbols.end(), d_line.chips.begin(), d_line.chips.end());
    if (symbols != d_symbols)
        d_fit.fit(d_symbols = std::move(symbols), d_guess.turns);
}

double frame_estimate::evidence_between_idle(size_t chips) const
{
    const size_t before = d_problem->config.preamble_chips.empty() ? chips : 0;
    bit_vector symbols(before + d_symbols.size() + chips);
    std::copy(d_symbols.begin(), d_symbols.end(), symbols.begin() + before);
    std::vector<double> boundaries(symbols.size() + 1);
    for (size_t k = 0; k < boundaries.size(); k++) {
        const size_t nearest = std::clamp(k, before, before + d_symbols.size());
        boundaries[k] =
            d_boundaries[nearest - before] + (double(k) - nearest) * d_guess.clock.period;
    }
    joint_fit longer(*d_problem);
    longer.measure(boundaries);
    longer.fit(symbols, false);
    return longer.evidence;
}

double frame_estimate::sync_evidence() const
{
    const bit_vector& sync = d_problem->config.sync_chips;
    joint_fit alone(*d_problem);
    for (size_t k = 0; k < alone.branches.size(); k++) {
        const branch_fit& whole = d_fit.branches[k];
        alone.branches[k].chips.assign(&whole.chips[0], &whole.chips[0] + sync.size());
        alone.branches[k].variances = whole.variances;
    }
    alone.fit(sync, d_guess.turns);
    return alone.evidence;
}

} // namespace gr::backscatter::kernel
