// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/dsp/loudest_stretches.h"
#include <gnuradio/backscatter/sinks/probes.h>
#include <gnuradio/io_signature.h>
#include <atomic>
#include <deque>
#include <mutex>

namespace gr::backscatter {
namespace {

class message_probe_impl final : public message_probe
{
public:
    explicit message_probe_impl(size_t limit)
        : gr::block("message_probe", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0))
    {
        const pmt::pmt_t port = pmt::mp("in");
        message_port_register_in(port);
        set_msg_handler(port, [this, limit](const pmt::pmt_t& message) {
            const std::lock_guard lock(d_kept_mutex);
            d_kept.push_back(message);
            if (d_kept.size() > limit)
                d_kept.pop_front();
            d_seen++;
        });
    }

    std::vector<pmt::pmt_t> take() override
    {
        const std::lock_guard lock(d_kept_mutex);
        const std::deque<pmt::pmt_t> taken = std::exchange(d_kept, {});
        return { taken.begin(), taken.end() };
    }

    uint64_t messages_seen() const override { return d_seen; }

private:
    std::mutex d_kept_mutex;
    std::deque<pmt::pmt_t> d_kept;
    std::atomic<uint64_t> d_seen = 0;
};

class sample_probe_impl final : public sample_probe
{
public:
    sample_probe_impl(size_t floats_per_sample, size_t length, size_t limit)
        : gr::sync_block("sample_probe",
                         io_signature::make(1, 1, floats_per_sample * sizeof(float)),
                         io_signature::make(0, 0, 0)),
          d_floats_per_sample(floats_per_sample),
          d_stretches(floats_per_sample * length, limit)
    {
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        const std::lock_guard lock(d_stretches_mutex);
        d_stretches.push(static_cast<const float*>(inputs[0]), count * d_floats_per_sample);
        d_seen += count;
        return count;
    }

    std::vector<float> take() override
    {
        const std::lock_guard lock(d_stretches_mutex);
        return d_stretches.take();
    }

    uint64_t samples_seen() const override { return d_seen; }

private:
    const size_t d_floats_per_sample;
    std::mutex d_stretches_mutex;
    kernel::loudest_stretches d_stretches;
    std::atomic<uint64_t> d_seen = 0;
};

} // namespace

message_probe::sptr message_probe::make(size_t limit)
{
    return gnuradio::make_block_sptr<message_probe_impl>(limit);
}

sample_probe::sptr sample_probe::make(bool is_complex, size_t length, size_t limit)
{
    return gnuradio::make_block_sptr<sample_probe_impl>(is_complex ? 2 : 1, length, limit);
}

} // namespace gr::backscatter
