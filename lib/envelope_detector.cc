// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/iq_envelope.h"
#include "stream_end.h"
#include "stream_tags.h"
#include <gnuradio/backscatter/envelope_detector.h>
#include <gnuradio/io_signature.h>

namespace gr::backscatter {
namespace {

constexpr uint64_t PREFERRED_INPUT = 1 << 15;

template <typename Kernel, typename Sample>
class envelope_detector_impl final : public envelope_detector
{
public:
    envelope_detector_impl(Kernel kernel, double sample_rate)
        : gr::block("envelope_detector",
                    io_signature::make(1, 1, sizeof(Sample)),
                    io_signature::make(1, 1, sizeof(float))),
          d_sample_rate(sample_rate),
          d_fresh_kernel(kernel),
          d_kernel(std::move(kernel))
    {
        set_tag_propagation_policy(TPP_DONT);
        // Sizes the buffer upstream. With the default size, waking threads would cost more
        // than the filter does.
        set_relative_rate(1, PREFERRED_INPUT);
    }

    bool start() override
    {
        if (d_flushed && !has_output()) {
            d_kernel = d_fresh_kernel;
            d_flushed = false;
        }
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = has_output() || input_has_ended(*this) ? 0 : 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (!has_output()) {
            if (d_flushed)
                return WORK_DONE;
            d_output.clear();
            d_sent = 0;
            take(static_cast<const Sample*>(inputs[0]), available[0]);
        }
        const size_t count = std::min<size_t>(room, d_output.size() - d_sent);
        std::copy_n(d_output.begin() + d_sent, count, static_cast<float*>(outputs[0]));
        d_sent += count;
        return count;
    }

private:
    bool has_output() const { return d_sent < d_output.size(); }

    void take(const Sample* samples, int available)
    {
        std::vector<tag_t> found;
        get_tags_in_window(found, 0, 0, available);
        const tags::unbroken_run run(found, nitems_read(0), available, tags::is_gap);
        if (run.starts_with_break) {
            d_kernel.finish(d_output);
            d_kernel = d_fresh_kernel;
            tag_next_output(tags::RESTART, nitems_read(0) / d_sample_rate);
        }
        for (const tag_t& tag : run.tags) {
            if (tags::holds_seconds(tag, tags::UTC))
                tag_next_output(tags::UTC_AT_START,
                                pmt::to_double(tag.value) - tag.offset / d_sample_rate);
        }
        d_kernel.push(samples, run.length, d_output);
        d_flushed = is_last_input(*this, run.length);
        if (d_flushed)
            d_kernel.finish(d_output);
        consume_each(run.length);
    }

    void tag_next_output(const pmt::pmt_t& key, double seconds)
    {
        add_item_tag(0, nitems_written(0) + d_output.size(), key, pmt::from_double(seconds));
    }

    const double d_sample_rate;
    const Kernel d_fresh_kernel; //!< for after a gap, and for a second run
    Kernel d_kernel;
    std::vector<float> d_output;
    size_t d_sent = 0;
    bool d_flushed = false;
};

} // namespace

envelope_detector::sptr envelope_detector::make(const envelope_config& config)
{
    using namespace kernel;
    if (config.iq_input)
        return gnuradio::make_block_sptr<envelope_detector_impl<iq_envelope, gr_complex>>(
            iq_envelope(config), config.sample_rate);
    return gnuradio::make_block_sptr<envelope_detector_impl<box_resampler, float>>(
        box_resampler(config.inputs_per_output()), config.sample_rate);
}

} // namespace gr::backscatter
