// SPDX-License-Identifier: GPL-3.0-or-later
#include "tag_memory.h"

#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {

namespace {

constexpr size_t MOST_TAGS = 4; // each costs a search while the signal is weak
// An ideal tag's frequency is off by its clock's error times the shift.
constexpr double IDEAL_SHIFT_RANGE = 70e-6, IDEAL_DEVIATION_RANGE = 0.055;
constexpr double LEARNT_DEVIATION_RANGE = 0.02;
// Of the symbol rate. They are what a search covers with three frequencies, and with one.
constexpr double LEARNT_RANGE_RATES = 0.7, LEAST_RANGE_RATES = 0.24;
constexpr double ALIKE = 0.15;              // radians squared, which cost 0.65 dB
constexpr double HARMLESS_COUPLING = 2e-3;  // of the symbol rate
constexpr double HARMLESS_SECONDS = 60e-6;  // between the symbols' edges and their tones
constexpr double TONE_DRIFT = 1e-3;         // radians squared, from frame to frame
constexpr double HALF_TRUSTED_ENERGY = 400; // about the weakest short frame that can be read
constexpr unsigned MEMORY_FRAMES = 8;

/*!
 * Each tone is followed by a Kalman filter. What they have in common is followed faster.
 * Only a fit from scratch measures the coupling and where symbols begin, so those move by
 * \p scratch_share.
 */
void merge(tag_model& tag, tag_sighting seen, double scratch_share)
{
    const double share = seen.energy / (seen.energy + HALF_TRUSTED_ENERGY);
    const likeness like = likeness_of(seen.tag, tag);
    tag.scale(1 + share * (like.factor - 1));
    tag.begin_later(scratch_share * like.later);
    seen.tag.begin_later((scratch_share - 1) * like.later);
    tag.coupling.hz += scratch_share * (seen.tag.coupling.hz - tag.coupling.hz);
    tag.coupling.q += scratch_share * (seen.tag.coupling.q - tag.coupling.q);
    tag.shift_error += share * (seen.tag.shift_error - tag.shift_error);
    tag.clock_error += share / 2 * (seen.tag.clock_error - tag.clock_error);

    for (size_t k = 0; k < tag.tones.size(); k++) {
        tag_model::tone &own = tag.tones[k], &other = seen.tag.tones[k];
        if (!other.is_known())
            continue;
        const double gain = 1 / (1 + other.doubt / (own.doubt + TONE_DRIFT));
        own.swing += gain * (other.swing - own.swing);
        own.doubt = gain * other.doubt;
    }
}

} // namespace

tag_memory::tag_memory(const tone_config& config)
    : d_ideal(tag_model::ideal(config)),
      d_ideal_range{ std::max(IDEAL_SHIFT_RANGE * config.shift,
                              LEAST_RANGE_RATES * config.plan.symbol_rate),
                     IDEAL_DEVIATION_RANGE },
      d_learnt_range{ LEARNT_RANGE_RATES * config.plan.symbol_rate, LEARNT_DEVIATION_RANGE },
      d_symbol_rate(config.plan.symbol_rate)
{
    if (!config.plan.gains.empty() || config.shift_error || config.clock_error ||
        config.coupling.hz)
        d_entries.push_back({ tag_model::described(config), ++d_versions });
    list_sought();
    list_findings();
}

void tag_memory::learn(const tag_sighting& seen)
{
    entry own = take_entry_for(seen.tag);
    own.frames++;
    own.frames_from_scratch += seen.is_from_scratch;
    own.version = ++d_versions;
    const double frames = std::min(own.frames_from_scratch, MEMORY_FRAMES);
    merge(own.tag, seen, seen.is_from_scratch ? 1 / frames : 0);
    d_entries.insert(d_entries.begin(), std::move(own));
    if (d_entries.size() > MOST_TAGS)
        d_entries.pop_back();
    list_sought();
    list_findings();
}

tag_memory::entry tag_memory::take_entry_for(const tag_model& seen)
{
    for (auto each = d_entries.begin(); each != d_entries.end(); ++each) {
        if (is_within(d_learnt_range, seen, each->tag)) {
            entry own = std::move(*each);
            d_entries.erase(each);
            return own;
        }
    }

    entry fresh{ seen };
    for (size_t k = 0; k < seen.tones.size(); k++) {
        fresh.tag.tones[k].doubt = seen.tones[k].is_known() ? 1 : tag_model::UNKNOWN;
        if (!seen.tones[k].is_known())
            fresh.tag.tones[k].swing = d_ideal.tones[k].swing;
    }
    return fresh;
}

bool tag_memory::is_within(const search_range& range,
                           const tag_model& tag,
                           const tag_model& of) const
{
    const likeness like = likeness_of(tag, of);
    return like.mismatch < ALIKE && std::abs(like.factor - 1) < range.deviation &&
           std::abs(tag.shift_error - of.shift_error) < range.hz &&
           std::abs(tag.clock_error - of.clock_error) < search_range::CLOCK;
}

//! Whether the search for the ideal tag finds this one too, at no loss.
bool tag_memory::passes_for_ideal(const tag_model& tag) const
{
    return is_within(d_ideal_range, tag, d_ideal) &&
           std::abs(likeness_of(tag, d_ideal).later) < HARMLESS_SECONDS &&
           tag.coupling.hz < HARMLESS_COUPLING * d_symbol_rate;
}

void tag_memory::list_sought()
{
    d_sought = { { 0, d_ideal, d_ideal_range } };
    for (const entry& each : d_entries) {
        if (!passes_for_ideal(each.tag))
            d_sought.push_back({ each.version, each.tag, d_learnt_range });
    }
}

void tag_memory::list_findings()
{
    const entry* busiest = nullptr;
    d_findings.clear();
    for (const entry& each : d_entries) {
        if (each.frames > (busiest ? busiest->frames : 0))
            busiest = &each;
        d_findings["tags"] += each.frames > 0;
    }
    if (!busiest)
        return;

    const tag_model& tag = busiest->tag;
    d_findings["frames"] = busiest->frames;
    d_findings["is_ideal"] = passes_for_ideal(tag);
    d_findings["shift_error"] = tag.shift_error;
    d_findings["clock_error"] = tag.clock_error;
    d_findings["coupling_hz"] = tag.coupling.hz;
    d_findings["coupling_q"] = tag.coupling.q;
    for (size_t k = 0; k < tag.tones.size(); k++) {
        if (tag.tones[k].is_known()) {
            d_findings["gain " + std::to_string(k)] = std::abs(tag.gain(k, d_ideal));
            d_findings["phase " + std::to_string(k)] = std::arg(tag.gain(k, d_ideal));
        }
    }
}

} // namespace gr::backscatter::kernel
