// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/tx/queue_estimate.h"
#include "kernel/tx/transmit_shaper.h"
#include "blocks/stream_end.h"
#include <gnuradio/backscatter/sinks/transmit_gate.h>
#include <gnuradio/io_signature.h>
#include <boost/thread/thread.hpp>
#include <atomic>
#include <chrono>
#include <mutex>

namespace gr::backscatter {
namespace {

constexpr double PIECE_SECONDS = 0.005; // short, since a closed loop waits for what is queued

double seconds_now()
{
    const auto now = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(now.time_since_epoch()).count();
}

class transmit_gate_impl final : public transmit_gate
{
public:
    explicit transmit_gate_impl(const transmit_config& config)
        : gr::block("transmit_gate",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_config(config),
          d_shaper(config),
          d_queue(config.slack_seconds, !config.is_paced),
          d_piece(std::clamp(PIECE_SECONDS * config.sample_rate, 1.0, double(1 << 18)))
    {
        set_tag_propagation_policy(TPP_DONT); // a USRP would obey tx_freq and its like
        set_min_output_buffer(0, std::max(d_piece, 1 << 13));
    }

    void end_stream() override { d_must_end = true; }

    transmit_status status() const override
    {
        const std::lock_guard lock(d_mutex);
        transmit_status status = d_status;
        status.blocked_seconds = seconds_now() - d_last_room;
        return status;
    }

    bool start() override
    {
        d_shaper.ramp_up_again();
        d_queue.restart();
        note_room();
        return set_running(true);
    }

    bool stop() override { return set_running(false); }

    // The scheduler asks four times a second while it waits for input, but not for room.
    void forecast(int, gr_vector_int& required) override
    {
        note_room();
        required[0] = d_must_end || d_shaper.is_ending() || input_has_ended(*this) ? 0 : 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_config.is_paced) {
            wait_until_due();
            room = std::min(room, d_piece);
        }
        auto* out = static_cast<gr_complex*>(outputs[0]);
        int count = 0;
        if (d_must_end || d_shaper.is_ending() || is_last_input(*this, 0)) {
            if (count = d_shaper.finish(out, room); count == 0)
                return WORK_DONE;
        } else {
            const auto* in = static_cast<const gr_complex*>(inputs[0]);
            count = d_shaper.push(in, std::min(room, available[0]), out);
            consume_each(count);
        }

        const std::lock_guard lock(d_mutex);
        d_status.underruns += d_queue.add(count / d_config.sample_rate, seconds_now());
        d_status.samples = d_shaper.samples();
        d_status.overdriven = d_shaper.overdriven();
        return count;
    }

private:
    // Boost's sleep, because top_block::stop() can interrupt it.
    void wait_until_due() const
    {
        if (const int64_t early = 1e6 * d_queue.level(seconds_now()); early > 0)
            boost::this_thread::sleep(boost::posix_time::microseconds(early));
    }

    void note_room()
    {
        const std::lock_guard lock(d_mutex);
        d_last_room = seconds_now();
    }

    bool set_running(bool is_running)
    {
        const std::lock_guard lock(d_mutex);
        d_status.is_running = is_running;
        return true;
    }

    const transmit_config d_config;
    kernel::transmit_shaper d_shaper;
    kernel::queue_estimate d_queue;
    const int d_piece;
    std::atomic<bool> d_must_end = false;
    mutable std::mutex d_mutex;
    transmit_status d_status;
    double d_last_room = 0;
};

} // namespace

transmit_gate::sptr transmit_gate::make(const transmit_config& config)
{
    return gnuradio::make_block_sptr<transmit_gate_impl>(config);
}

} // namespace gr::backscatter
