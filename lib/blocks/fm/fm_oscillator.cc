// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/links/fm/tag_oscillator.h"
#include <gnuradio/backscatter/fm/fm_oscillator.h>
#include <gnuradio/io_signature.h>

namespace gr::backscatter {
namespace {

class fm_oscillator_impl final : public fm_oscillator
{
public:
    explicit fm_oscillator_impl(const oscillator_config& config)
        : gr::sync_block("fm_oscillator",
                         io_signature::make(1, 1, sizeof(float)),
                         io_signature::make(1, 1, sizeof(float))),
          d_oscillator(config)
    {
        set_tag_propagation_policy(TPP_DONT); // a sound file's gaps are none of the radio's
    }

    int
    work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        d_oscillator.modulate(
            static_cast<const float*>(inputs[0]), count, static_cast<float*>(outputs[0]));
        return count;
    }

private:
    kernel::tag_oscillator d_oscillator;
};

} // namespace

fm_oscillator::sptr fm_oscillator::make(const oscillator_config& config)
{
    return gnuradio::make_block_sptr<fm_oscillator_impl>(config);
}

} // namespace gr::backscatter
