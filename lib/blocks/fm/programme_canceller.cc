// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/links/fm/programme_subtractor.h"
#include "blocks/pending_output.h"
#include "blocks/stream_end.h"
#include <gnuradio/backscatter/fm/programme_canceller.h>
#include <gnuradio/io_signature.h>

namespace gr::backscatter {
namespace {

class programme_canceller_impl final : public programme_canceller
{
    using subtractor = kernel::programme_subtractor;

public:
    programme_canceller_impl(double max_delay_seconds, bool adapts)
        : gr::block("programme_canceller",
                    io_signature::make(2, 2, sizeof(float)),
                    io_signature::make(1, 1, sizeof(float))),
          d_max_delay_seconds(max_delay_seconds),
          d_adapts(adapts)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        if (!d_wanted && d_output.is_empty()) {
            d_kernel.emplace(d_max_delay_seconds, d_adapts);
            d_wanted = subtractor::TAG;
        }
        return true;
    }

    programme_match match() const override
    {
        const std::lock_guard lock(d_match_mutex);
        return d_match;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required = { 0, 0 };
        if (d_output.is_empty() && d_wanted && !input_has_ended(*this, *d_wanted))
            required[*d_wanted] = 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_output.is_empty()) {
            if (!d_wanted)
                return WORK_DONE;
            // Both are taken, or one source for the two would block on the other.
            for (const auto port : { subtractor::TAG, subtractor::STATION }) {
                if (port == d_wanted || !d_kernel->has_enough(port))
                    take(port, static_cast<const float*>(inputs[port]), available[port]);
            }
            d_wanted = d_kernel->run(d_output.refill());
            const std::lock_guard lock(d_match_mutex);
            d_match = d_kernel->match();
        }
        return d_output.send(outputs[0], room);
    }

private:
    void take(subtractor::input port, const float* audio, int count)
    {
        std::vector<tag_t> found;
        if (port == subtractor::TAG)
            get_tags_in_window(found, port, 0, count);
        for (const tag_t& tag : found)
            add_item_tag(0, tag);
        d_kernel->push(port, audio, count);
        if (is_last_input(*this, count, port))
            d_kernel->end(port);
        consume(port, count);
    }

    const double d_max_delay_seconds;
    const bool d_adapts;
    std::optional<subtractor> d_kernel;
    std::optional<subtractor::input> d_wanted;
    pending_output<float> d_output;
    mutable std::mutex d_match_mutex;
    programme_match d_match;
};

} // namespace

programme_canceller::sptr programme_canceller::make(double max_delay_seconds, bool adapts)
{
    if (!(max_delay_seconds > 0))
        throw std::invalid_argument("the longest delay must be positive");
    return gnuradio::make_block_sptr<programme_canceller_impl>(max_delay_seconds, adapts);
}

} // namespace gr::backscatter
