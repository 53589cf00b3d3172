// SPDX-License-Identifier: GPL-3.0-or-later
#include "reply_reader.h"
#include "kernel/dsp/numbers.h"
#include "kernel/outcomes.h"

#include <numeric>
#include <utility>

namespace gr::backscatter::kernel::gen2 {
namespace {

constexpr double LONGEST_DELAY_SECONDS = 20e-3;
// The standard's 2 µs, and an edge that is measured at 70% of a slow rise.
constexpr double TURNAROUND_SLACK_SECONDS = 2.5e-6, EDGE_RTCALS = 0.06;
constexpr double LATE_TURNAROUNDS = 4; // a tag in software may be later than it should
constexpr double SPARE_BITS = 10;

// Cell energy over N0. Below the first, a CRC would be tried on guesses, and pass one in 65536.
constexpr float LEAST_CLARITY = 2.5f, CLARITY_WITHOUT_PROOF = 8;
constexpr float LEAST_CONFIRMED_OVER_NOISE = 2, LEAST_UNPROVEN_OVER_NOISE = 4;
// A reply that fails is followed again, with a clock this much more and less free to wander.
constexpr double AGILE = 4;

constexpr double QUIET_FROM = 0.4, QUIET_TO = 0.7; // of the turnaround
constexpr double OWN_MISFIT = 0.04; // of a reply's power, from edges that are not square
constexpr double ONSET_BITS = 12, ONSET_DOUBT_BITS = 2;

constexpr double LOWEST_HZ = 40e3, HIGHEST_HZ = 640e3, BLIND_STEP = 1.3;
// DR over TRcal, which is from 1.1 to 3 RTcal.
constexpr double FEWEST_PERIODS_PER_RTCAL = 8 / 3.0, MOST_PERIODS_PER_RTCAL = 64 / 3.0 / 1.1;

double mean_of(const std::vector<float>& values)
{
    return std::accumulate(values.begin(), values.end(), 0.0) /
           std::max<size_t>(1, values.size());
}

bool is_packet(const std::optional<reply>& found)
{
    return found && found->outcome == outcome::PACKET;
}

//! An RN16 that no ACK could prove is as good as it gets.
bool is_final(const question& question, const std::optional<reply>& found)
{
    return is_packet(found) && (found->is_proven || !question.echoed);
}

bool is_better(const reply& one, const reply& other)
{
    const auto rank = [](const reply& each) {
        return std::tuple(each.is_proven, each.outcome == outcome::PACKET, each.signal.clarity);
    };
    return rank(one) > rank(other);
}

} // namespace

reply_reader::reply_reader(const gen2_config& config)
    : d_config(config),
      d_stretch(config.sample_rate, config.iq_input),
      d_tracker(config.is_textbook, config.traces_path),
      d_noise(config.iq_input)
{
}

void reply_reader::load(const gr_complex* samples, size_t count, double start)
{
    d_end = start + d_stretch.tune_to(samples, count, start) / d_config.sample_rate;
}

double reply_reader::longest_wait(const question& question, const reply_link& link)
{
    const reply_link longest{ link.frequency, link.periods_per_bit, true };
    const double bits = longest.preamble_bits() + question.asked.longest_reply + SPARE_BITS;
    return (question.asked.may_answer_late() ? LONGEST_DELAY_SECONDS : 0) +
           LATE_TURNAROUNDS * link.turnaround(question.rtcal) +
           bits * link.bit_seconds() / (1 - CLOCK_TOLERANCE);
}

void reply_reader::prepare(const question& question, const reply_link& link)
{
    d_stretch.prepare(link.frequency, question.end + longest_wait(question, link));
    measure_noise(question, link);
}

//! In the turnaround, when the command has died away and no tag may speak yet.
void reply_reader::measure_noise(const question& question, const reply_link& link)
{
    const double turnaround = link.turnaround(question.rtcal);
    const double period = d_stretch.points_per_second() / link.frequency;
    const double end = d_stretch.point_at(question.end + QUIET_TO * turnaround);
    const double periods = std::round((QUIET_TO - QUIET_FROM) * turnaround * link.frequency);
    const std::vector<float> powers =
        d_stretch.period_powers(end - periods * period, end + period / 2, period);
    d_noise.tune(link.frequency);
    d_noise.add(mean_of(powers), powers.size());
}

//! The point where the loudest run of periods begins, if any stands out.
std::optional<double> reply_reader::onset(const question& question,
                                          const reply_link& link) const
{
    const double period = d_stretch.points_per_second() / link.frequency;
    const double first =
        d_stretch.point_at(question.end + QUIET_TO * link.turnaround(question.rtcal));
    const std::vector<float> powers =
        d_stretch.period_powers(first, d_stretch.points(), period);
    const size_t span = ONSET_BITS * link.periods_per_bit;
    double sum = 0, loudest = 0;
    for (size_t i = 0; i < powers.size(); i++) {
        sum += powers[i] - (i >= span ? powers[i - span] : 0.0);
        loudest = std::max(loudest, sum / span);
    }
    if (!(loudest > noise_floor::LEAST_EXCESS * d_noise.power()))
        return std::nullopt;
    // Kadane's search. The loudest span overstates a reply, so the bar is below the middle.
    const double bar = d_noise.power() + (loudest - d_noise.power()) / 3;
    double run = 0, best = 0;
    size_t start = 0, best_start = 0;
    for (size_t i = 0; i < powers.size(); i++) {
        if ((run += std::min<double>(powers[i], 2 * loudest) - bar) <= 0)
            run = 0, start = i + 1;
        else if (run > best)
            best = run, best_start = start;
    }
    return first + best_start * period;
}

std::optional<reply> reply_reader::interpret(const question& question,
                                             reply_signal signal) const
{
    if (!(signal.clarity >= LEAST_CLARITY))
        return std::nullopt;
    const reply_link& link = signal.link;
    const double noise = d_noise.power() * (d_config.iq_input ? 2 : 4) / link.chips_per_cell();
    const double over_noise = std::norm(signal.swing) / noise;
    const auto rejected = [&](const char* outcome) -> std::optional<reply> {
        if (over_noise < LEAST_UNPROVEN_OVER_NOISE)
            return std::nullopt;
        return reply{ std::move(signal), {}, outcome, false };
    };
    if (question.asked.expects != answer::RN16) {
        std::optional<message> content =
            read_reply(question.asked.expects, signal.bits, signal.measured, question.context);
        if (!content || (!content->is_intact && signal.is_cut_off))
            return rejected(signal.is_cut_off ? outcome::CUT_OFF : outcome::CODING);
        const bool is_intact = content->is_intact;
        if (!is_intact && over_noise < LEAST_CONFIRMED_OVER_NOISE)
            return std::nullopt;
        return reply{ std::move(signal),
                      *std::move(content),
                      is_intact ? outcome::PACKET : outcome::CRC,
                      is_intact };
    }

    if (signal.is_cut_off && signal.measured < WORD_BITS)
        return rejected(outcome::CUT_OFF);
    const bool is_confirmed = question.echoed == number_at(signal.bits, 0, WORD_BITS);
    if (!ends_near(WORD_BITS, signal.measured, is_confirmed))
        return rejected(outcome::CODING);
    if (over_noise < (is_confirmed ? LEAST_CONFIRMED_OVER_NOISE : LEAST_UNPROVEN_OVER_NOISE))
        return std::nullopt;
    const bool is_sure = is_confirmed || (signal.clarity >= CLARITY_WITHOUT_PROOF &&
                                          signal.measured >= WORD_BITS);
    message content = checked_message(signal.bits, WORD_BITS, 0);
    content.fields = { { "rn16", bytes_at(signal.bits, 0, WORD_BITS) },
                       { "confirmed", is_confirmed } };
    return reply{ std::move(signal),
                  std::move(content),
                  is_sure ? outcome::PACKET : outcome::UNCERTAIN,
                  is_confirmed };
}

void reply_reader::search(const question& question,
                          const reply_link& link,
                          double earliest,
                          double latest,
                          std::optional<reply>& best)
{
    const double shortest =
        (link.preamble_bits() + WORD_BITS) * link.bit_seconds() / (1 + CLOCK_TOLERANCE);
    if (is_final(question, best) || d_stretch.seconds_at(earliest) + shortest > d_end)
        return;
    const auto attempt = [&](const preamble_match& match, double agility) {
        std::optional<reply_signal> signal =
            d_tracker.read(d_stretch, link, match, question.asked.longest_reply, agility);
        std::optional<reply> read =
            signal ? interpret(question, *std::move(signal)) : std::nullopt;
        if (read && (!best || is_better(*read, *best)))
            best = std::move(read);
        return d_config.is_textbook || is_final(question, best);
    };
    const std::vector<preamble_match> matches =
        d_search.matches(d_stretch, link, earliest, latest);
    for (const preamble_match& match : matches)
        if (attempt(match, 1))
            return;
    if (!matches.empty() && !attempt(matches[0], AGILE) && best)
        attempt(matches[0], 1 / AGILE);
}

void reply_reader::search_in_time(const question& question,
                                  const reply_link& link,
                                  std::optional<reply>& best)
{
    const double turnaround = link.turnaround(question.rtcal);
    const double slack = TURNAROUND_SLACK_SECONDS + EDGE_RTCALS * question.rtcal;
    search(question,
           link,
           d_stretch.point_at(question.end + turnaround * (1 - CLOCK_TOLERANCE) - slack),
           d_stretch.point_at(question.end + turnaround / (1 - CLOCK_TOLERANCE) + slack),
           best);
}

void reply_reader::search_late(const question& question,
                               const reply_link& link,
                               std::optional<reply>& best)
{
    const std::optional<double> start = is_packet(best) ? std::nullopt : onset(question, link);
    const double due = question.end + link.turnaround(question.rtcal) / (1 - CLOCK_TOLERANCE);
    const bool may_be_late = question.asked.may_answer_late();
    if (!start || (d_stretch.seconds_at(*start) < due && !may_be_late))
        return;
    const double doubt = (ONSET_DOUBT_BITS * link.bit_seconds() + 1 / link.frequency) *
                         d_stretch.points_per_second();
    // A delayed reply has the long pilot, whatever the Query said.
    if (may_be_late && !link.has_long_pilot)
        search(question,
               { link.frequency, link.periods_per_bit, true },
               *start - doubt,
               *start + doubt,
               best);
    search(question, link, *start - doubt, *start + doubt, best);
}

hearing reply_reader::judged(const question& question,
                             const reply_link& link,
                             std::optional<reply> best) const
{
    hearing result{ std::move(best), hearing::NOBODY, d_stretch.offset_hz() };
    if (question.asked.expects != answer::RN16)
        return result;
    if (result.best) {
        const reply_signal& signal = result.best->signal;
        const double beyond_own = signal.misfit - OWN_MISFIT * std::norm(signal.swing);
        const size_t cells = signal.trace.values.size();
        const bool is_alone =
            !d_noise.is_exceeded_by(beyond_own * link.chips_per_cell() / 2, cells / 2.0);
        result.heard = is_alone ? hearing::ONE_TAG : hearing::SEVERAL_TAGS;
        return result;
    }
    const double start = question.end + link.turnaround(question.rtcal);
    const double end = start + (link.preamble_bits() + WORD_BITS) * link.bit_seconds();
    const std::vector<float> powers =
        d_stretch.period_powers(d_stretch.point_at(start),
                                d_stretch.point_at(end),
                                d_stretch.points_per_second() / link.frequency);
    if (!powers.empty() && d_noise.is_exceeded_by(mean_of(powers), powers.size()))
        result.heard = hearing::SEVERAL_TAGS;
    return result;
}

hearing reply_reader::listen(const question& question, const reply_link& link)
{
    std::optional<reply> best;
    prepare(question, link);
    search_in_time(question, link, best);
    search_late(question, link, best);
    return judged(question, link, std::move(best));
}

hearing reply_reader::listen_blindly(const question& question)
{
    const double lowest = std::max(LOWEST_HZ, FEWEST_PERIODS_PER_RTCAL / question.rtcal);
    const double highest = std::min({ HIGHEST_HZ,
                                      MOST_PERIODS_PER_RTCAL / question.rtcal,
                                      d_config.sample_rate / GEN2_LEAST_SAMPLES_PER_PERIOD });
    hearing result;
    for (double hz = highest; hz * BLIND_STEP > lowest && !result.is_proven();
         hz /= BLIND_STEP) {
        prepare(question, { hz, 8, true });
        std::optional<reply> found;
        for (const unsigned periods_per_bit : { 1, 2, 4, 8 }) {
            for (const bool has_long_pilot : { false, true }) {
                const reply_link link{ hz, periods_per_bit, has_long_pilot };
                search_in_time(question, link, found);
                if (question.asked.may_answer_late() && has_long_pilot)
                    search_late(question, link, found);
            }
        }
        if (is_packet(found) && (!result.best || is_better(*found, *result.best))) {
            const reply_link link = found->signal.link;
            result = judged(question, link, std::move(found));
        }
    }
    return result;
}

} // namespace gr::backscatter::kernel::gen2
