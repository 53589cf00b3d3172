// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_estimate.h"

#include "kernel/dsp/numbers.h"
#include "chip_tracker.h"
#include "sequence_detector.h"

#include <algorithm>
#include <cmath>

namespace gr::backscatter::kernel {
namespace {

constexpr double BRANCH_COST = 1.7;  // each further gain lengthens the tail of the evidence
constexpr double LEAST_SHARE = 0.02; // of the SNR, for a branch to be combined
constexpr uint64_t WORK_PER_CODED_BIT = 8;
constexpr double EDGES_COST = 2, DROOP_COST = 4;
constexpr std::array<double, 4> DROOPS = { 0.25, 0.7, 2, 6 };

} // namespace

frame_problem::frame_problem(const deframer_config& config,
                             const diversity_branches& streams,
                             frame_shape shape,
                             std::pair<int64_t, int64_t> span,
                             int64_t start)
    : config(config), streams(streams), shape(shape), origin(span.first)
{
    for (size_t k = 0; k < std::min(streams.size(), config.MOST_LEVELS); k++) {
        if (k == 0 || streams.has_signal(k, start))
            signals.emplace_back(streams[k], span.first, span.second, config);
    }
    is_complex = streams.has_phase() && signals.size() == 2;
}

joint_fit::joint_fit(const frame_problem& problem) : d_problem(&problem)
{
    for (unsigned k = 0; k < problem.signals.size(); k++)
        branches.emplace_back(problem.config, problem.signals[k], k);
}

void joint_fit::measure(const std::vector<double>& boundaries)
{
    for (branch_fit& branch : branches)
        branch.measure(boundaries);
    for (auto [from, to] : d_problem->streams.erasures()) {
        from -= d_problem->origin, to -= d_problem->origin;
        auto edge = std::upper_bound(boundaries.begin() + 1, boundaries.end(), from);
        for (; edge < boundaries.end() && edge[-1] < to; edge++) {
            const double blanked = std::min(to, edge[0]) - std::max(from, edge[-1]);
            for (branch_fit& branch : branches)
                branch.erase(edge - boundaries.begin() - 1, blanked / (edge[0] - edge[-1]));
        }
    }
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

void frame_estimate::retime(double wander, timing_filter::prior known)
{
    d_guess.wander = wander, d_guess.known = known;
    // The better the edges are known, the less noise a measurement need take in.
    d_edge_window = std::max(d_edge_window / 2, 0.25);
    d_boundaries = retimed(d_guess, d_fit, d_symbols, d_boundaries, d_edge_window);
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
    if (!config.is_envelope)
        return;
    for (branch_fit& branch : d_fit.branches) {
        const auto is_better = [&](double aperture, double droop, double cost) {
            branch_fit other = branch;
            other.aperture = aperture, other.droop = droop, other.baseline.clear();
            other.measure(d_boundaries);
            other.fit(d_symbols, d_guess.turns ? config.coherent_chips() : 0);
            d_problem->work += d_symbols.size();
            const bool wins = other.evidence > branch.evidence + cost;
            if (wins)
                branch = std::move(other);
            return wins;
        };
        if (branch.aperture < 1)
            is_better(1, 0, -EDGES_COST);
        for (const double aperture : branch_fit::EDGE_APERTURES) {
            if (aperture < branch.aperture && branch.has_fast_baseline())
                is_better(aperture, 0, EDGES_COST * (branch.aperture == 1));
        }
        for (const double droop : DROOPS) {
            // Where runs can be long, far less droop is enough to matter.
            const double own = config.is_balanced() ? droop : droop * droop / 2;
            if (!d_fit.counts(branch) ||
                (!is_better(1, own, DROOP_COST * (branch.droop == 0)) && branch.aperture == 1))
                break;
        }
    }
    d_fit.fit(d_symbols, d_guess.turns);
}

void frame_estimate::decide(bool with_rivals)
{
    const deframer_config& config = d_problem->config;
    const frame_shape shape = d_problem->shape;
    std::vector<const branch_fit*> branches;
    std::deque<branch_fit> weighed;
    for (const branch_fit& branch : d_fit.branches) {
        if (config.tones == 0 && !d_fit.counts(branch))
            continue;
        branches.push_back(&branch);
        if (with_rivals && config.is_envelope && !d_problem->is_complex &&
            !branch.has_fast_baseline() && !config.format->corrects_errors()) {
            branches.back() = &weighed.emplace_back(branch);
            const std::vector<double> local = branch.local_noise(d_symbols, d_boundaries);
            for (size_t k = 0; k < local.size(); k++)
                weighed.back().filter[k].precision /= local[k];
        }
    }
    d_line = detect_sequence(
        config, branches, config.padded(shape.bits), { shape.closed }, with_rivals);
    d_line.data.bits.resize(shape.bits);
    d_problem->work +=
        d_line.branches_tried * (2 + config.chips_per_bit() * branches.size()) / 8;
    take_line_chips();
}

frame_reading frame_estimate::read()
{
    const deframer_config& config = d_problem->config;
    d_problem->work +=
        config.format->corrects_errors() * WORK_PER_CODED_BIT * d_problem->shape.bits;
    frame_reading reading = config.format->read(d_line.data, config.robust);
    if (reading.air_bits == d_line.data.bits)
        return reading;
    bit_vector sent = d_line.data.bits = reading.air_bits;
    sent.resize(config.padded(sent.size()));
    d_line.chips.clear();
    const unsigned state =
        encode_line(config.line_code, config.state_after_sync, sent, d_line.chips);
    d_line.data_chips = d_line.chips.size();
    if (d_line.is_closed)
        encode_line(config.line_code, state, { 1 }, d_line.chips);
    take_line_chips();
    return reading;
}

void frame_estimate::take_line_chips()
{
    bit_vector symbols = d_problem->config.sync_chips;
    symbols.insert(symbols.end(), d_line.chips.begin(), d_line.chips.end());
    const size_t shared = std::min(symbols.size(), d_symbols.size());
    d_is_confirmed = std::equal(symbols.begin(), symbols.begin() + shared, d_symbols.begin());
    if (symbols != d_symbols)
        d_fit.fit(d_symbols = std::move(symbols), d_guess.turns);
}

double frame_estimate::evidence_between_idle() const
{
    const size_t chips = frame_problem::MARGIN_CHIPS;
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
