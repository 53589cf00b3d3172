// SPDX-License-Identifier: GPL-3.0-or-later
#include "source_core.h"
#include "blocks/stream_tags.h"
#include <gnuradio/block_detail.h>
#include <chrono>

namespace gr::backscatter {
namespace {

using state = source_status::state;

constexpr double PAUSE_SECONDS = 0.05;
// Longer between two looks, and it was this process that slept, not the radio.
constexpr double LONGEST_LOOK_SECONDS = 0.5;

template <typename Clock>
double seconds_now()
{
    return std::chrono::duration<double>(Clock::now().time_since_epoch()).count();
}

void tag_outputs(gr::block& source, const pmt::pmt_t& key, double value)
{
    gr::tag_t tag;
    tag.key = key;
    tag.value = pmt::from_double(value);
    for (int port = 0; port < source.detail()->noutputs(); port++) {
        tag.offset = source.nitems_written(port);
        source.detail()->add_item_tag(port, tag);
    }
}

} // namespace

source_core::source_core(const source_options& options,
                         unsigned components,
                         gr::logger_ptr logger)
    : d_options(options),
      d_logger(std::move(logger)),
      d_meter(components),
      d_clock(options.sample_rate)
{
    if (!(options.sample_rate > 0))
        throw std::invalid_argument("the sample rate must be positive");
    if (components != 2 && (options.swap_iq || options.offset_tuned))
        throw std::invalid_argument("real samples have no I and Q");
}

source_status source_core::status() const
{
    const std::lock_guard lock(d_mutex);
    return d_status;
}

void source_core::settle(state end)
{
    const std::lock_guard lock(d_mutex);
    if (d_status.now != state::RUNNING)
        return;
    d_status.now = end;
    if (end != state::ENDED)
        d_logger->error(end == state::STALLED ? "the radio has stalled"
                                              : "the radio's stream has closed");
}

bool source_core::is_over() const
{
    const bool is_full = d_options.max_samples > 0 && d_status.samples >= d_options.max_samples;
    return d_ended || is_full || d_status.now != state::RUNNING;
}

int source_core::allowance(int room)
{
    if (is_over()) {
        settle(state::ENDED);
        return 0;
    }
    const uint64_t limit = d_options.max_samples;
    return limit > 0 ? std::min<uint64_t>(room, limit - d_status.samples) : room;
}

void source_core::note_waiting()
{
    const double now = seconds_now<std::chrono::steady_clock>();
    d_waited_seconds += std::min(now - d_last_look.value_or(now), LONGEST_LOOK_SECONDS);
    d_last_look = now;
    if (d_options.live && d_waited_seconds > d_options.stall_seconds)
        settle(state::STALLED);
}

int source_core::note_end()
{
    settle(d_options.live && !is_over() ? state::CLOSED : state::ENDED);
    return gr::block::WORK_DONE;
}

void source_core::deliver(gr::block& source,
                          const gr_vector_void_star& outputs,
                          int count,
                          news known)
{
    if (d_options.live) {
        const double now = seconds_now<std::chrono::steady_clock>();
        const bool paused = d_waited_seconds + now - d_last_look.value_or(now) > PAUSE_SECONDS;
        const auto reading = d_clock.note({ d_status.samples,
                                            static_cast<uint64_t>(count),
                                            now,
                                            seconds_now<std::chrono::system_clock>(),
                                            known.after_gap,
                                            paused && d_options.pauses_are_gaps });
        known.after_gap = reading.after_gap;
        known.utc = reading.utc;
    }
    d_last_look.reset();
    d_waited_seconds = 0;

    d_meter.measure(static_cast<const float*>(outputs[0]), count);
    for (void* output : outputs)
        correct(static_cast<gr_complex*>(output), count);

    if (known.after_gap || known.after_break)
        tag_outputs(source, tags::RX_RATE, d_options.sample_rate);
    if (const double frequency = d_retuned_to.exchange(NAN); !std::isnan(frequency))
        known.retuned_to = frequency;
    if (known.retuned_to)
        tag_outputs(source, tags::RETUNED, *known.retuned_to);
    if (known.utc)
        tag_outputs(source, tags::UTC, *known.utc);

    const std::lock_guard lock(d_mutex);
    d_status.samples += count;
    d_status.gaps += known.after_gap;
    d_status.repaired = known.repaired;
    d_status.levels = d_meter.levels();
}

void source_core::correct(gr_complex* samples, int count) const
{
    for (int i = 0; i < count && d_options.swap_iq; i++)
        samples[i] = { samples[i].imag(), samples[i].real() };
    // Down by a quarter of the sample rate, which is exact and needs no oscillator.
    static constexpr std::array<gr_complex, 4> TURNS = {
        { { 1, 0 }, { 0, -1 }, { -1, 0 }, { 0, 1 } }
    };
    for (int i = 0; i < count && d_options.offset_tuned; i++)
        samples[i] *= TURNS[(d_status.samples + i) % 4];
}

} // namespace gr::backscatter
