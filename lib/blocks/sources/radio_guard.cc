// SPDX-License-Identifier: GPL-3.0-or-later
#include "source_core.h"
#include "blocks/gap_watch.h"
#include "blocks/stream_end.h"
#include <gnuradio/backscatter/sources/radio_guard.h>
#include <gnuradio/io_signature.h>

namespace gr::backscatter {
namespace {

// A quarter of a second at 1 MS/s, to ride out a busy moment without an overflow.
constexpr int RADIO_BUFFER_SAMPLES = 1 << 18;

class radio_guard_impl final : public radio_guard
{
public:
    radio_guard_impl(unsigned channels, const source_options& options)
        : gr::block("radio_guard",
                    io_signature::make(channels, channels, sizeof(gr_complex)),
                    io_signature::make(channels, channels, sizeof(gr_complex))),
          d_core(options, 2, d_logger),
          d_gap_watch(options.sample_rate)
    {
        set_tag_propagation_policy(TPP_DONT);
        for (unsigned port = 0; port < channels; port++)
            set_min_output_buffer(port, RADIO_BUFFER_SAMPLES);
    }

    void end_stream() override { d_core.end_stream(); }
    void note_retune(double frequency) override { d_core.note_retune(frequency); }
    source_status status() const override { return d_core.status(); }

    // The scheduler asks again four times a second while it waits for input. That is the
    // only chance to notice a stall, or to end during one.
    void forecast(int, gr_vector_int& required) override
    {
        if (input_is_empty(*this))
            d_core.note_waiting();
        const bool must_end = d_core.is_over() || input_has_ended(*this);
        std::fill(required.begin(), required.end(), must_end ? 0 : 1);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int allowed = d_core.allowance(room);
        const int ready = *std::min_element(available.begin(), available.end());
        if (allowed == 0 || is_last_input(*this, 0))
            return d_core.note_end();
        if (ready == 0)
            return 0;

        std::vector<tag_t> found;
        get_tags_in_window(found, 0, 0, std::min(allowed, ready));
        const tags::unbroken_run run(d_gap_watch.sifted(found, nitems_read(0)),
                                     nitems_read(0),
                                     std::min(allowed, ready),
                                     tags::is_gap);
        for (size_t port = 0; port < outputs.size(); port++) {
            std::copy_n(static_cast<const gr_complex*>(inputs[port]),
                        run.length,
                        static_cast<gr_complex*>(outputs[port]));
        }
        source_core::news news;
        news.after_break = run.starts_with_break;
        news.after_gap = news.after_break && !d_gap_watch.is_retuned_at(nitems_read(0));
        d_core.deliver(*this, outputs, run.length, news);
        consume_each(run.length);
        return run.length;
    }

private:
    source_core d_core;
    tags::gap_watch d_gap_watch;
};

} // namespace

radio_guard::sptr radio_guard::make(unsigned channels, const source_options& options)
{
    return gnuradio::make_block_sptr<radio_guard_impl>(channels, options);
}

} // namespace gr::backscatter
