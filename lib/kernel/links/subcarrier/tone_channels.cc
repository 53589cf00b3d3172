// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_channels.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/vectors.h"

#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

using carrier_kind = channel_plan::carrier_kind;
using history = std::deque<std::pair<int64_t, double>>;

constexpr double PIECE_SECONDS = 0.01;
constexpr size_t LEAST_PIECE = 16;
constexpr size_t LEAST_BLOCK = 256, MOST_BLOCK = 1 << 20;
constexpr double SLACK_SHARE = 0.5; // of what counts as the carrier
constexpr double SPUR_SHARE = 0.01; // of the carrier's power
constexpr size_t CACHED_SAMPLES = 4096;
constexpr double PROGRAMME_MEMORY_SAMPLES = 1 << 16, PROGRAMME_JUMP = 4;

const channel_plan& checked(const channel_plan& plan)
{
    if (!(plan.sample_rate > 0) || plan.tones.empty() || plan.sidebands.empty() ||
        plan.sidebands.size() > 2)
        throw std::invalid_argument("a plan needs a sample rate, tones, and 1 or 2 sidebands");
    return plan;
}

carrier_tracker tracker_for(const channel_plan& plan)
{
    const double rate = plan.sample_rate;
    const size_t block =
        power_of_two_near(plan.carrier_search_seconds * rate, LEAST_BLOCK, MOST_BLOCK);
    return { { rate,
               plan.carrier_offset,
               SLACK_SHARE * plan.carrier_band.pass,
               block / rate,
               plan.highest_tone,
               SPUR_SHARE },
             block };
}

bool is_same(const band_plan& a, const band_plan& b)
{
    return a.centre == b.centre && a.pass == b.pass;
}

//! Keeps one value for each position, however many pieces go by before that moves.
void note(history& values, int64_t position, double value)
{
    if (!values.empty() && values.back().first == position)
        values.pop_back();
    values.emplace_back(position, value);
}

double value_at(const history& values, int64_t position)
{
    const auto later = std::partition_point(
        values.begin(), values.end(), [&](const auto& each) { return each.first <= position; });
    return values.empty() ? NAN : (later == values.begin() ? later : later - 1)->second;
}

} // namespace

tone_channels::tone_channels(const channel_plan& plan)
    : d_kind(checked(plan).carrier),
      d_whole_cutter(plan.whole, plan.sample_rate),
      d_inputs_per_output(plan.sample_rate / plan.channel_rate()),
      d_whole_decimation(plan.whole.decimation)
{
    const double rate = plan.sample_rate / plan.whole.decimation;
    if (d_kind == carrier_kind::STEADY)
        d_tracker = tracker_for(plan);
    // Spurs are left to the tones' tracker. Folded bands do not show a lamp's edges.
    if (d_tracker && plan.cancel_interference)
        d_canceller.emplace(interference_config{
            rate, plan.chip_rate, plan.whole.beside == 0 ? plan.lowest_tone : 0, 0 });
    if (!plan.broadcasts.empty())
        d_correlator.emplace(broadcast_config{ plan.broadcasts, rate, plan.carrier_offset });
    if (d_kind != carrier_kind::NONE)
        d_remover.emplace(plan.carrier_band, rate);
    d_waiting.resize(
        d_tracker
            ? d_tracker->block_length()
            : power_of_two_near(PIECE_SECONDS * plan.sample_rate, LEAST_PIECE, CACHED_SAMPLES));

    for (const sideband_plan& own : plan.sidebands) {
        sideband side(own, rate);
        const std::optional<band_plan>& first = plan.sidebands[0].original;
        if (own.original && (d_sides.empty() || !first || !is_same(*own.original, *first)))
            side.original_cutter.emplace(*own.original, rate);
        for (band_plan tone : plan.tones) {
            tone.centre *= own.is_lower ? -1 : 1;
            side.tone_cutters.emplace_back(tone, rate / own.band.decimation);
        }
        side.channels.resize(plan.tones.size());
        d_sides.push_back(std::move(side));
    }
}

void tone_channels::take_piece(const gr_complex* piece)
{
    const size_t count = d_waiting.size();
    if (d_tracker) {
        // A tag at a tone needs neither the very place of a hop nor the radio's DC taken off,
        // so no sample waits.
        if (d_tracker->examine(piece) && d_tracker->latest().is_break)
            d_whole_cutter.tune(d_tracker->latest().mixer_hz);
        const carrier_state& carrier = d_tracker->latest().carrier;
        note(
            d_carrier_hz, d_inputs / d_inputs_per_output, carrier.power > 0 ? carrier.hz : NAN);
    }
    for (size_t done = 0; done < count; done += CACHED_SAMPLES)
        process({ piece + done, std::min(CACHED_SAMPLES, count - done) }, false);
    d_inputs += count;
}

void tone_channels::finish() { process({ d_waiting.data(), d_waiting_count }, true); }

void tone_channels::process(sample_span in, bool is_last)
{
    in = d_whole_cutter.push(in, is_last);
    if (d_correlator)
        return rebuild(in, is_last);
    const bool has_carrier = d_tracker && d_tracker->has_carrier();
    if (!d_canceller)
        return split(in, has_carrier, is_last);
    d_canceller->push(in.data, in.size, is_last);
    if (in.size > 0 || is_last)
        d_in_canceller.push_back({ in.size, has_carrier });
    while (!d_in_canceller.empty() && d_in_canceller.front().size <= d_canceller->ready()) {
        const stretch next = d_in_canceller.front();
        d_in_canceller.pop_front();
        split({ d_canceller->take(next.size), next.size },
              next.has_carrier,
              is_last && d_in_canceller.empty());
    }
}

//! Where it cannot, the power stands for the carrier, scaled so that a tag keeps its level.
void tone_channels::rebuild(sample_span in, bool is_last)
{
    std::vector<broadcast_piece> pieces;
    d_broadcast.append(in.data, in.size);
    d_correlator->push(in.data, in.size, pieces);
    if (is_last)
        d_correlator->finish(pieces);
    for (broadcast_piece& piece : pieces) {
        const bool is_rebuilt = piece.is_rebuilt();
        const size_t count = piece.end - piece.first;
        const double power = energy_of(d_broadcast.at(piece.first), count) / count;
        if (!(std::max(power / d_broadcast_power, d_broadcast_power / power) <
              PROGRAMME_JUMP) &&
            std::isnormal(power) && count >= LEAST_PIECE)
            d_broadcast_power = power;
        const float amplitude = std::sqrt(d_broadcast_power) + 1e-15;
        for (size_t i = 0; i < count && !is_rebuilt; i++)
            piece.samples.push_back(
                (std::norm(d_broadcast[piece.first + i]) / amplitude + amplitude) / 2);
        d_gaps.insert(d_gaps.end(), piece.gaps.begin(), piece.gaps.end());
        split({ piece.samples.data(), count }, is_rebuilt, false);
        d_broadcast.forget_before(piece.end);
    }
    if (is_last)
        split({}, false, true);
}

std::map<std::string, double> tone_channels::findings() const
{
    return d_correlator ? d_correlator->findings() : std::map<std::string, double>();
}

void tone_channels::split(sample_span whole, bool has_carrier, bool is_last)
{
    const sample_span in = d_remover ? without_carrier(whole, has_carrier, is_last) : whole;
    sample_span original; // both sidebands share it, unless each has a cutter for it
    for (sideband& side : d_sides) {
        sample_span band = side.cutter.push(in, is_last);
        if (side.original_cutter)
            original = side.original_cutter->push(in, is_last);
        if (d_sides[0].original_cutter)
            band = without_programme(band, original, side);
        cut_tones(band, side, is_last);
    }
}

sample_span tone_channels::without_carrier(sample_span in, bool has_carrier, bool is_last)
{
    if (d_kind == carrier_kind::ENVELOPE && !d_correlator) {
        std::transform(in.data,
                       in.data + in.size,
                       room_in(d_scratch, in.size),
                       [](gr_complex x) { return std::norm(x); });
        in.data = d_scratch.data();
    }
    const sample_span rest = d_remover->push(in, has_carrier, is_last);
    if (rest.size > 0)
        note(d_carrier_amplitude, end(), has_carrier ? d_remover->amplitude() : NAN);
    return rest;
}

//! The copy times the conjugate of its original, which is scaled to a power of 1.
sample_span
tone_channels::without_programme(sample_span copy, sample_span original, sideband& side)
{
    side.copy.append(copy.data, copy.size), side.original.append(original.data, original.size);
    const int64_t first = side.multiplied;
    const size_t count = std::min(side.copy.end(), side.original.end()) - first;
    if (count == 0)
        return {};
    const double power = energy_of(side.original.at(first), count) / count;
    const bool has_jumped = power > PROGRAMME_JUMP * side.original_power ||
                            PROGRAMME_JUMP * power < side.original_power;
    const double gain = has_jumped ? 1 : std::min(1.0, count / PROGRAMME_MEMORY_SAMPLES);
    side.original_power += std::isfinite(power) ? gain * (power - side.original_power) : 0;

    gr_complex* product = room_in(d_scratch, count);
    multiply_conj(side.copy.at(first), side.original.at(first), count, product);
    const float amplitude = std::sqrt(side.original_power) + 1e-15, scale = 1 / amplitude;
    for (size_t i = 0; i < count; i++)
        product[i] *= scale;
    side.multiplied += count;
    side.copy.forget_before(side.multiplied), side.original.forget_before(side.multiplied);
    note(d_carrier_amplitude, end(), amplitude);
    return { product, count };
}

void tone_channels::cut_tones(sample_span band, sideband& side, bool is_last)
{
    for (size_t tone = 0; tone < side.channels.size(); tone++) {
        const sample_span cut = side.tone_cutters[tone].push(band, is_last);
        gr_complex* kept = side.channels[tone].grow(cut.size);
        if (side.is_lower)
            std::transform(
                cut.data, cut.data + cut.size, kept, [](gr_complex x) { return std::conj(x); });
        else
            std::copy_n(cut.data, cut.size, kept);
        zero_unusable(reinterpret_cast<float*>(kept), 2 * cut.size);
    }
}

void tone_channels::copy(
    size_t tone, size_t side, int64_t first, size_t count, gr_complex* out) const
{
    const sliding_buffer<gr_complex>& channel = d_sides[side].channels[tone];
    const int64_t end = first + count, from = std::clamp<int64_t>(0, first, end);
    const int64_t to = std::clamp(channel.end(), from, end);
    std::fill(out, out + (from - first), 0);
    if (to > from)
        std::copy(channel.at(from), channel.at(to), out + (from - first));
    std::fill(out + (to - first), out + count, 0);
}

tone_channels::carrier_level tone_channels::carrier_at(int64_t position) const
{
    return { value_at(d_carrier_hz, position), value_at(d_carrier_amplitude, position) };
}

void tone_channels::list_erasures(double step, int64_t first, int64_t end, side_channels& side)
{
    if (d_canceller)
        d_canceller->list_erasures(
            d_whole_decimation / d_inputs_per_output / step, first, end, side);
    const double inputs = d_inputs_per_output * step;
    for (; !d_gaps.empty() && d_gaps[0].first < end * inputs; d_gaps.pop_front()) {
        const int64_t at = std::max<int64_t>(first, d_gaps[0].first / inputs);
        side.erasures.push_back(
            { at, { d_gaps[0].first / inputs - at, d_gaps[0].second / inputs - at } });
    }
}

void tone_channels::forget_before(int64_t position)
{
    for (sideband& side : d_sides) {
        for (sliding_buffer<gr_complex>& channel : side.channels)
            channel.forget_before(position);
    }
    for (history* values : { &d_carrier_hz, &d_carrier_amplitude }) {
        while (values->size() > 1 && (*values)[1].first <= position)
            values->pop_front();
    }
}

} // namespace gr::backscatter::kernel
