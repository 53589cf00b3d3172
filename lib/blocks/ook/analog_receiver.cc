// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/links/ook/tag_comparator.h"
#include <gnuradio/backscatter/ook/analog_receiver.h>
#include <gnuradio/io_signature.h>

namespace gr::backscatter {
namespace {

class analog_receiver_impl final : public analog_receiver
{
public:
    explicit analog_receiver_impl(const comparator_config& config)
        : gr::sync_block("analog_receiver",
                         io_signature::make(1, 1, sizeof(float)),
                         io_signature::make(1, 1, sizeof(float))),
          d_comparator(config)
    {
    }

    int
    work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        d_comparator.compare(
            static_cast<const float*>(inputs[0]), count, static_cast<float*>(outputs[0]));
        return count;
    }

private:
    kernel::tag_comparator d_comparator;
};

} // namespace

analog_receiver::sptr analog_receiver::make(const comparator_config& config)
{
    return gnuradio::make_block_sptr<analog_receiver_impl>(config);
}

} // namespace gr::backscatter
