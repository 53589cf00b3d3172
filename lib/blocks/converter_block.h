// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "buffer_size.h"
#include "gap_watch.h"
#include "pending_output.h"
#include "stream_end.h"
#include <gnuradio/io_signature.h>

namespace gr::backscatter {

/*!
 * The block around any kernel that turns one stream into another with push() and finish().
 * The output covers the input to its last sample. After a gap (see watched_source) the
 * kernel is made afresh, and a deframer downstream is told to do the same.
 *
 * With two INPUTS, the kernel takes both at once, and the shorter one ends the stream.
 *
 * The most derived class must construct gr::block, which is a virtual base.
 */
template <typename Interface, typename Kernel, typename In, typename Out, int INPUTS = 1>
class converter_block : public Interface
{
public:
    bool start() override
    {
        if (d_flushed && d_output.is_empty()) {
            restart(this->nitems_written(0));
            d_flushed = false;
        }
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        bool is_drained = false;
        for (int port = 0; port < INPUTS; port++)
            is_drained |= is_last_input(*this, 0, port);
        for (int port = 0; port < INPUTS; port++)
            required[port] =
                d_output.is_empty() && !is_drained && !input_has_ended(*this, port);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_output.is_empty()) {
            if (d_flushed)
                return gr::block::WORK_DONE;
            take(inputs, std::min({ available[0], available[INPUTS - 1], d_most_input }));
        }
        return d_output.send(outputs[0], room);
    }

protected:
    static gr::io_signature::sptr one(size_t size) { return io_signature::make(1, 1, size); }

    converter_block(std::function<Kernel()> make_kernel, double input_rate, double output_rate)
        : d_make_kernel(std::move(make_kernel)),
          d_input_rate(input_rate),
          d_most_input(std::clamp(MOST_OUTPUT * input_rate / output_rate, 1.0, 1e9))
    {
        d_gap_watches.fill(tags::gap_watch(input_rate));
        restart(0);
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        ask_for_long_inputs(*this, input_rate);
        // Lets it run on while the next block is busy with a frame.
        this->set_min_output_buffer(0, std::clamp<long>(output_rate / 10, 1 << 14, 1 << 18));
    }

    //! After each use of the kernel, whose first output was the stream's item \p first.
    virtual void after_work(Kernel&, uint64_t /* first */) {}

    //! Before the kernel is made afresh for a capture with another centre frequency.
    virtual void retune(double /* frequency */) {}

private:
    static constexpr uint64_t MOST_OUTPUT = 1 << 20;

    void restart(uint64_t next_output)
    {
        d_kernel = std::make_unique<Kernel>(d_make_kernel());
        d_first_output = next_output;
    }

    void take(const gr_vector_const_void_star& inputs, int available)
    {
        std::vector<Out>& out = d_output.refill();
        const auto next_output = [&] { return this->nitems_written(0) + out.size(); };

        std::vector<tag_t> found;
        for (int port = 0; port < INPUTS; port++) {
            std::vector<tag_t> own;
            this->get_tags_in_window(own, port, 0, available);
            own = d_gap_watches[port].sifted(std::move(own), this->nitems_read(port));
            found.insert(
                found.begin(), own.begin(), own.end()); // so the first input's UTC wins
        }
        const tags::unbroken_run run(tags::for_deframer(found, d_input_rate),
                                     this->nitems_read(0),
                                     available,
                                     tags::is_restart);
        if (run.starts_with_break) {
            d_kernel->finish(out);
            after_work(*d_kernel, d_first_output);
            for (const tag_t& tag : run.tags) {
                if (tags::is_retune(tag))
                    retune(pmt::to_double(tag.value));
            }
            restart(next_output());
        }
        for (const tag_t& tag : run.tags)
            this->add_item_tag(0, next_output(), tag.key, tag.value);
        const auto input = [&](int port) { return static_cast<const In*>(inputs[port]); };
        if constexpr (INPUTS == 1)
            d_kernel->push(input(0), run.length, out);
        else
            d_kernel->push(input(0), input(1), run.length, out);
        for (int port = 0; port < INPUTS; port++)
            d_flushed |= is_last_input(*this, run.length, port);
        if (d_flushed)
            d_kernel->finish(out);
        this->consume_each(run.length);
        after_work(*d_kernel, d_first_output);
    }

    const std::function<Kernel()> d_make_kernel;
    const double d_input_rate;
    const int d_most_input;
    std::array<tags::gap_watch, INPUTS> d_gap_watches;
    std::unique_ptr<Kernel> d_kernel;
    uint64_t d_first_output = 0;
    pending_output<Out> d_output;
    bool d_flushed = false;
};

} // namespace gr::backscatter
