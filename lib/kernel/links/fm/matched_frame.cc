// SPDX-License-Identifier: GPL-3.0-or-later
#include "matched_frame.h"
#include "kernel/dsp/numbers.h"
#include "demapper.h"

namespace gr::backscatter::kernel {
namespace {

constexpr double WEAKEST_REPEAT = 0.3, SIDELOBE = 0.4; // of the first copy's
constexpr double FOREIGN_ODDS = 1e-4, LEAST_OWN_MATCH = 0.9, USUAL_SYMBOLS = 6;

size_t best_of(const std::vector<float>& matches)
{
    return std::max_element(matches.begin(), matches.end()) - matches.begin();
}

} // namespace

matched_frame::matched_frame(const tone_config& config,
                             const known_symbols& known,
                             const symbol_shapes& shapes,
                             const matched_candidate& candidate)
    : d_config(config),
      d_known(known),
      d_shapes(shapes),
      d_candidate(candidate),
      d_tracker(shapes, candidate),
      d_bank(shapes),
      d_coupling(shapes.coupling_after(known.skipped))
{
}

double matched_frame::place() const
{
    return d_candidate.start - d_known.skipped.size() * d_shapes.seconds();
}

bool matched_frame::includes(const matched_candidate& later) const
{
    if (d_symbols == 0)
        return false;
    const double symbols = (later.start - d_candidate.start) / d_shapes.seconds();
    const bool is_repeat = std::abs(std::remainder(symbols, d_symbols)) < 0.5;
    return symbols < d_symbols * d_config.repeats - 1 &&
           (is_repeat || later.score < SIDELOBE * d_candidate.score);
}

bool matched_frame::advance(const sideband_store& store, bool has_ended)
{
    if (d_index == 0) {
        const auto energy = d_tracker.acquire(store, d_known.values, d_coupling);
        if (!energy)
            return true;
        d_first_energy = *energy;
        d_centre_hz = store.centre_hz(), d_noise = store.passband_noise();
        pass(d_known.values);
        d_index = d_known.values.size();
        d_copy.assign(d_index, std::vector<float>(d_shapes.symbols()));
        d_start = d_tracker.start_of(-int(d_known.skipped.size()));
    }
    while (true) {
        if (has_ended &&
            d_tracker.start_of(d_index) + d_shapes.seconds() / 2 > store.end_of_signal()) {
            d_copies > 0 ? conclude() : fail(outcome::CUT_OFF);
            return true;
        }
        if (!store.reaches(d_tracker.start_of(d_index + 1) + d_shapes.seconds() / 4))
            return has_ended;
        if (!read_symbol(store))
            return true;
    }
}

//! Returns whether there is more to read.
bool matched_frame::read_symbol(const sideband_store& store)
{
    const size_t place = d_copy.size(), known = d_known.values.size();
    const symbol_view seen = d_tracker.view(store, d_index++, d_coupling);
    const std::vector<float>& matches = d_copy.emplace_back(
        d_bank.match(d_tracker.combined(seen), seen.hz, d_tracker.swing(), d_coupling));
    d_coupling.pass(
        d_shapes.mean_phase(place < known ? d_known.values[place] : best_of(matches)));
    if (place < known) {
        d_known_energy += squared(matches[d_known.values[place]]);
        if (place + 1 == known && d_known_energy < WEAKEST_REPEAT * d_first_energy) {
            conclude();
            return false;
        }
    } else {
        d_tracker.learn(seen, best_of(matches));
    }

    const size_t read = d_known.skipped.size() + d_copy.size();
    if (d_symbols == 0 && read >= symbols_for(d_config, d_config.header_bits)) {
        d_bits = d_config.format->air_length(bits_of(d_copy, d_config.header_bits));
        if (d_bits == 0) {
            fail(outcome::HEADER);
            return false;
        }
        d_symbols = symbols_for(d_config, d_bits);
    }
    if (d_symbols == 0 || read < d_symbols || end_copy())
        return true;
    conclude();
    return false;
}

void matched_frame::pass(const std::vector<uint8_t>& symbols)
{
    for (const uint8_t symbol : symbols)
        d_coupling.pass(d_shapes.mean_phase(symbol));
}

//! Returns whether another may follow.
bool matched_frame::end_copy()
{
    if (frame_reading own = d_config.format->read(bits_of(d_copy, d_bits), false);
        is_settled(own, d_config)) {
        if (d_settled_copy && own.air_bits != d_settled_copy->air_bits)
            return false; // the first repeats were missed, and this is the tag's next frame
        d_settled_copy = std::move(own);
    }
    d_sum.resize(d_copy.size(), std::vector<float>(d_shapes.symbols()));
    for (size_t k = 0; k < d_copy.size(); k++) {
        for (size_t symbol = 0; symbol < d_shapes.symbols(); symbol++)
            d_sum[k][symbol] += d_copy[k][symbol];
    }
    d_end = d_tracker.start_of(d_index);
    d_copy.clear();
    d_known_energy = 0;
    d_index += d_known.skipped.size();
    pass(d_known.skipped);
    return ++d_copies < d_config.repeats;
}

//! Whatever its phase, a waveform's likelihood is I0(2·√energy·match/noise), or nearly its exp.
soft_bits matched_frame::bits_of(const match_list& matches, size_t count) const
{
    const double gain =
        2 * std::sqrt(std::max(0.0, d_tracker.energy() + 1 - d_noise)) / d_noise;
    demapper soft(d_config.known_bits.size() % d_config.plan.bits_per_symbol(), count);
    std::vector<double> logs(d_shapes.symbols());
    for (size_t k = d_known.values.size(); !soft.is_full(); k++) {
        for (size_t symbol = 0; symbol < logs.size(); symbol++)
            logs[symbol] = gain * matches[k][symbol];
        soft.add(logs, best_of(matches[k]));
    }
    return soft.bits();
}

void matched_frame::fail(const char* outcome)
{
    if (d_tracker.explains_signal())
        d_result = { outcome };
}

void matched_frame::conclude()
{
    frame_reading reading = d_config.format->read(bits_of(d_sum, d_bits), !d_settled_copy);
    if (d_settled_copy && !(reading.is_intact && reading.air_bits == d_settled_copy->air_bits))
        reading = *d_settled_copy;
    tone_detection frame = detection_of(std::move(reading), d_config);
    if (!frame.is_proven) {
        // A tag with other waveforms can match these in part, and give sure but wrong symbols.
        // So can a symbol with a tone that has not been heard yet.
        if (!d_tracker.explains_signal() || !d_shapes.tag().knows_all_tones())
            return;
        if (frame.intact && d_config.format->has_strong_check() &&
            frame.confidence < d_config.min_confidence)
            return fail(outcome::UNCERTAIN);
        frame.confidence *= chance_of_own_tag();
    }
    tag_model tag = d_shapes.tag();
    tag.scale(d_tracker.swing());
    tag.shift_error = d_tracker.hz() - d_centre_hz;
    tag.clock_error = (1 + tag.clock_error) * (1 + d_tracker.clock_error()) - 1;

    frame.start = d_start;
    frame.end = d_end;
    frame.copies = d_copies;
    frame.clock_error = tag.clock_error;
    frame.tone_snr = d_tracker.energy() * d_copies;
    frame.is_matched = true;
    frame.trace = trace();
    d_result = { outcome_of(frame, d_config), std::move(frame), std::move(tag) };
}

/*
 * Another tag may share only some of these waveforms. Its other symbols then match less well
 * than those before them, although the best match may stand far above the rest.
 */
double matched_frame::chance_of_own_tag() const
{
    const double symbols =
        double(d_config.known_bits.size() + d_bits) / d_config.plan.bits_per_symbol();
    double chance = 1, usual = d_copies * std::sqrt(d_first_energy / d_known.values.size());
    for (size_t k = d_known.values.size(); k < d_sum.size(); k++) {
        const float best = d_sum[k][best_of(d_sum[k])];
        // A tag may stop with its last bit, in the middle of a symbol.
        const double sent = std::min(1.0, symbols - d_known.skipped.size() - k);
        const double lack = std::max(0.0, LEAST_OWN_MATCH * sent * usual - best);
        chance /= 1 + FOREIGN_ODDS * std::exp(squared(lack) / d_copies);
        usual += (best - usual) / USUAL_SYMBOLS;
    }
    return chance;
}

frame_trace matched_frame::trace() const
{
    const size_t size = d_config.plan.bits_per_symbol();
    std::vector<float> soft_bits;
    for (size_t k = d_known.values.size(); k < d_sum.size(); k++) {
        for (size_t later = size; later-- > 0 && soft_bits.size() < frame_trace::MAX_POINTS;) {
            float zero = 0, one = 0;
            for (size_t symbol = 0; symbol < d_sum[k].size(); symbol++) {
                const float match = d_sum[k][symbol];
                zero = std::max(zero, symbol >> later & 1 ? 0 : match);
                one = std::max(one, symbol >> later & 1 ? match : 0);
            }
            soft_bits.push_back(one - zero);
        }
    }
    bit_vector bits(soft_bits.size());
    std::transform(
        soft_bits.begin(), soft_bits.end(), bits.begin(), [](float soft) { return soft > 0; });
    return trace_of(std::move(soft_bits), bits);
}

} // namespace gr::backscatter::kernel
