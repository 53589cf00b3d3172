// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/links/gen2/dip_keyer.h"
#include "kernel/links/gen2/tag_switches.h"
#include <gnuradio/backscatter/gen2/rfid_blocks.h>
#include <gnuradio/io_signature.h>

namespace gr::backscatter {
namespace {

namespace gen2 = kernel::gen2;

class gen2_transmitter_impl final : public gen2_transmitter
{
public:
    explicit gen2_transmitter_impl(gen2::dip_keyer keyer)
        : gr::sync_block("gen2_transmitter",
                         io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_keyer(std::move(keyer))
    {
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        return guarded(d_logger, [&] {
            const int count = d_keyer.generate(static_cast<gr_complex*>(outputs[0]), room);
            return count > 0 ? count : WORK_DONE;
        });
    }

private:
    gen2::dip_keyer d_keyer;
};

class gen2_tag_switches_impl final : public gen2_tag_switches
{
public:
    gen2_tag_switches_impl(gen2::tag_switches switches, int tags)
        : gr::sync_block("gen2_tag_switches",
                         io_signature::make(1, 1, sizeof(gr_complex)),
                         io_signature::make(tags, tags, sizeof(float))),
          d_switches(std::move(switches))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    int
    work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        return guarded(d_logger, [&] {
            std::vector<float*> switches;
            for (void* each : outputs)
                switches.push_back(static_cast<float*>(each));
            d_switches.convert(
                static_cast<const gr_complex*>(inputs[0]), count, switches.data());
            return count;
        });
    }

private:
    gen2::tag_switches d_switches;
};

} // namespace

gen2_transmitter::sptr gen2_transmitter::make(double sample_rate,
                                              double edge_seconds,
                                              float depth,
                                              passage_supply next_passage)
{
    return gnuradio::make_block_sptr<gen2_transmitter_impl>(
        gen2::dip_keyer(sample_rate, edge_seconds, depth, std::move(next_passage)));
}

gen2_tag_switches::sptr
gen2_tag_switches::make(double sample_rate, size_t tags, gen2_responder respond)
{
    return gnuradio::make_block_sptr<gen2_tag_switches_impl>(
        gen2::tag_switches(sample_rate, tags, std::move(respond)), tags);
}

} // namespace gr::backscatter
