// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/converter_block.h"
#include "blocks/side_channels.h"
#include "kernel/links/ook/any_envelope.h"
#include <gnuradio/backscatter/ook/envelope_detector.h>

namespace gr::backscatter {
namespace {

template <typename Kernel, typename In>
class envelope_detector_impl final
    : public converter_block<envelope_detector, Kernel, In, float>
{
    using base = converter_block<envelope_detector, Kernel, In, float>;

public:
    envelope_detector_impl(std::function<Kernel()> make, const envelope_config& config)
        : gr::block("envelope_detector", base::one(sizeof(In)), base::one(sizeof(float))),
          base(std::move(make), config.sample_rate, config.chip_rate * config.samples_per_chip)
    {
    }

private:
    void after_work([[maybe_unused]] Kernel& kernel, [[maybe_unused]] uint64_t first) override
    {
        if constexpr (std::is_same_v<Kernel, kernel::any_envelope>)
            tag_side_channels(*this, first, kernel.take_side_channels());
    }
};

} // namespace

envelope_detector::sptr envelope_detector::make(const envelope_config& config)
{
    using namespace kernel;
    if (config.iq_input)
        return gnuradio::make_block_sptr<envelope_detector_impl<any_envelope, gr_complex>>(
            [=] { return any_envelope(config); }, config);
    return gnuradio::make_block_sptr<envelope_detector_impl<box_resampler, float>>(
        [=] { return box_resampler(config.inputs_per_output()); }, config);
}

} // namespace gr::backscatter
