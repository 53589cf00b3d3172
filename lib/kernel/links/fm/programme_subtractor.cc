// SPDX-License-Identifier: GPL-3.0-or-later
#include "programme_subtractor.h"
#include "kernel/dsp/numbers.h"
#include <numeric>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr int64_t HOP = audio_frames::HOP;
// Lengths in steps, of which 23 make a second.
constexpr int64_t SEARCH_STEPS = delay_search::WINDOW / STEP + 1;
constexpr int64_t SEARCH_INTERVAL = 12, PAPER_CLIP = 188;
constexpr int64_t CONTRADICTIONS_TO_SEARCH = 6;
constexpr size_t SMOOTHING_LAG = 56, EMITTED_AT_ONCE = 12;
constexpr int64_t LOOKAHEAD = SEARCH_STEPS + pilot_meter::REACH + 1;

constexpr double MAX_DRIFT = 500e-6;
constexpr double SAME_DELAY = 2, SAME_GAIN = 2; // samples, and a ratio

} // namespace

programme_subtractor::programme_subtractor(double max_delay_seconds, bool adapts)
    : d_max_delay(max_delay_seconds * FM_AUDIO_RATE),
      d_adapts(adapts),
      d_search(d_max_delay, adapts ? MAX_DRIFT : 0)
{
}

void programme_subtractor::push(input which, const float* audio, size_t count)
{
    std::vector<float> usable(audio, audio + count);
    zero_unusable(usable.data(), count);
    d_tracks[which].samples.append(usable.data(), count);
}

bool programme_subtractor::has_enough(input which) const
{
    const int64_t delay = std::abs(d_match.delay) * FM_AUDIO_RATE;
    return d_tracks[which].samples.end() >
           (d_next_step + 2 * LOOKAHEAD) * STEP + d_max_delay + delay;
}

std::optional<programme_subtractor::input> programme_subtractor::run(std::vector<float>& out)
{
    auto& [tag, station] = d_tracks;
    while (frame_centre(d_next_step, -1) < tag.samples.end() || !tag.has_ended) {
        const int64_t horizon = (d_next_step + LOOKAHEAD) * STEP;
        const int64_t delay = d_tracker ? std::llround(d_tracker->latest().delay) : 0;
        if (!tag.reaches(horizon))
            return TAG;
        if (!station.reaches(horizon + std::max(delay, is_search_due() ? d_max_delay : delay)))
            return STATION;

        while (d_next_emitted + int64_t(d_pilot_gains.size()) < d_next_step + SEARCH_STEPS)
            d_pilot_gains.push_back(d_pilot.gain(tag, d_next_emitted + d_pilot_gains.size()));
        if (is_search_due())
            search(out);
        take_step();
        if (!d_tracker)
            emit(nullptr, out);
        else if (d_tracker->pending() >= SMOOTHING_LAG + EMITTED_AT_ONCE)
            emit_tracked(EMITTED_AT_ONCE, out);
        tag.samples.forget_before(frame_centre(d_next_emitted, -1));
        station.samples.forget_before((d_next_step - 2) * STEP + std::min(delay, -d_max_delay));
    }
    if (d_tracker)
        emit_tracked(d_tracker->pending(), out);
    return std::nullopt;
}

bool programme_subtractor::is_search_due() const
{
    const audio_track& station = d_tracks[STATION];
    const bool is_past_station =
        station.has_ended && d_next_step * STEP - d_max_delay > station.samples.end();
    return d_next_step >= d_next_search && !is_past_station &&
           (!d_tracker || !d_adapts || d_contradictions >= CONTRADICTIONS_TO_SEARCH);
}

void programme_subtractor::search(std::vector<float>& out)
{
    const auto start = d_search.find(d_tracks[TAG], d_tracks[STATION], d_next_step * STEP);
    d_next_search = d_next_step + (start && !d_adapts ? PAPER_CLIP : SEARCH_INTERVAL);
    if (!start)
        return;
    d_contradictions = 0;
    if (d_tracker) {
        const alignment old = d_tracker->latest(), found = start->found;
        const double ratio = found.gain / old.gain;
        if (d_adapts && std::abs(old.delay_at(found.position) - found.delay) < SAME_DELAY &&
            ratio < SAME_GAIN && ratio > 1 / SAME_GAIN)
            return; // it was only a pause in the programme
        emit_tracked(d_tracker->pending(), out);
    }
    d_tracker.emplace(*start, d_next_step, d_adapts);
    d_gain_at_search =
        std::accumulate(d_pilot_gains.begin(), d_pilot_gains.end(), 0.0) / d_pilot_gains.size();
}

void programme_subtractor::take_step()
{
    d_next_step++;
    if (!d_tracker)
        return;
    const auto verdict = d_tracker->take_step(d_tracks[TAG], d_tracks[STATION], d_frames);
    d_contradictions += verdict == programme_tracker::CONTRADICTS;
    if (verdict == programme_tracker::AGREES) {
        d_contradictions /= 2;
        const alignment now = d_tracker->latest();
        const double seconds = d_match.seconds + STEP / FM_AUDIO_RATE;
        d_match = { seconds, now.delay / FM_AUDIO_RATE, now.drift, now.gain };
    }
}

void programme_subtractor::emit_tracked(size_t steps, std::vector<float>& out)
{
    for (const step_spectra& programme : d_tracker->predict(steps))
        emit(&programme, out);
}

void programme_subtractor::emit(const step_spectra* programme, std::vector<float>& out)
{
    for (int64_t i = 0; programme && i < STEP_FRAMES; i++)
        d_frames.synthesise((*programme)[i], &d_programme[i * HOP]);

    const audio_track& tag = d_tracks[TAG];
    const int64_t first = frame_centre(d_next_emitted++, -1);
    const float old_gain = std::exchange(d_last_gain, d_pilot_gains.front());
    d_pilot_gains.pop_front();
    const int64_t end = std::min(STEP, tag.samples.end() - first);
    for (int64_t i = std::max<int64_t>(0, -first); i < end; i++) {
        const float gain = old_gain + (d_last_gain - old_gain) * i / STEP;
        // A tracker that adapts has followed the gain control itself.
        out.push_back(tag[first + i] / gain -
                      d_programme[i] / (d_adapts ? gain : d_gain_at_search));
    }
    std::copy_n(&d_programme[STEP], HOP, d_programme.begin());
    std::fill_n(&d_programme[HOP], STEP, 0);
}

} // namespace gr::backscatter::kernel
