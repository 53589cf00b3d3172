// SPDX-License-Identifier: GPL-3.0-or-later
#include "converter_block.h"
#include "kernel/dsp/rate_converter.h"
#include <gnuradio/backscatter/resampler.h>

namespace gr::backscatter {
namespace {

template <typename Item>
class resampler_impl final
    : public converter_block<resampler, kernel::rate_converter<Item>, Item, Item>
{
    using base = converter_block<resampler, kernel::rate_converter<Item>, Item, Item>;

public:
    resampler_impl(double from, double to)
        : gr::block("resampler", base::one(sizeof(Item)), base::one(sizeof(Item))),
          base([=] { return kernel::rate_converter<Item>(from, to); }, from, to)
    {
    }
};

} // namespace

resampler::sptr resampler::make(double from_rate, double to_rate, bool is_complex)
{
    if (is_complex)
        return gnuradio::make_block_sptr<resampler_impl<gr_complex>>(from_rate, to_rate);
    return gnuradio::make_block_sptr<resampler_impl<float>>(from_rate, to_rate);
}

} // namespace gr::backscatter
