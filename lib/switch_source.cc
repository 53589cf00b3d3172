// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/keyer.h"
#include <gnuradio/backscatter/switch_source.h>
#include <gnuradio/io_signature.h>

namespace gr::backscatter {
namespace {

class switch_source_impl final : public switch_source
{
public:
    switch_source_impl(double sample_rate, burst_supply next_burst)
        : gr::sync_block("switch_source",
                         io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(float))),
          d_keyer(sample_rate, std::move(next_burst))
    {
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        return guarded(d_logger, [&] {
            const int count = d_keyer.generate(static_cast<float*>(outputs[0]), room);
            return count > 0 ? count : WORK_DONE;
        });
    }

private:
    kernel::keyer d_keyer;
};

} // namespace

switch_source::sptr switch_source::make(double sample_rate, burst_supply next_burst)
{
    return gnuradio::make_block_sptr<switch_source_impl>(sample_rate, std::move(next_burst));
}

} // namespace gr::backscatter
