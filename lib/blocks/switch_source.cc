// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/links/ble/fsk_keyer.h"
#include "kernel/links/fm/tone_keyer.h"
#include "kernel/tx/keyer.h"
#include "kernel/links/subcarrier/subcarrier_keyer.h"
#include <gnuradio/backscatter/switch_source.h>
#include <gnuradio/io_signature.h>

namespace gr::backscatter {
namespace {

template <typename Keyer, typename Sample = float>
class switch_source_impl final : public switch_source
{
public:
    explicit switch_source_impl(Keyer keyer)
        : gr::sync_block("switch_source",
                         io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(Sample))),
          d_keyer(std::move(keyer))
    {
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        return guarded(d_logger, [&] {
            const int count = d_keyer.generate(static_cast<Sample*>(outputs[0]), room);
            return count > 0 ? count : WORK_DONE;
        });
    }

private:
    Keyer d_keyer;
};

} // namespace

switch_source::sptr switch_source::make(double sample_rate, burst_supply next_burst)
{
    return gnuradio::make_block_sptr<switch_source_impl<kernel::keyer>>(
        kernel::keyer(sample_rate, std::move(next_burst)));
}

switch_source::sptr
switch_source::make_tones(double sample_rate, const tone_plan& plan, burst_supply next_burst)
{
    return gnuradio::make_block_sptr<switch_source_impl<kernel::tone_keyer>>(
        kernel::tone_keyer(sample_rate, plan, std::move(next_burst)));
}

switch_source::sptr switch_source::make_fsk(double sample_rate,
                                            fsk_shape shape,
                                            std::optional<double> reach,
                                            fsk_supply next_burst)
{
    using kernel::fsk_keyer;
    fsk_keyer keyer(sample_rate, shape, reach.value_or(0), std::move(next_burst));
    if (reach)
        return gnuradio::make_block_sptr<switch_source_impl<fsk_keyer>>(std::move(keyer));
    return gnuradio::make_block_sptr<switch_source_impl<fsk_keyer, gr_complex>>(
        std::move(keyer));
}

switch_source::sptr switch_source::make_subcarrier(double sample_rate, tone_supply next_burst)
{
    return gnuradio::make_block_sptr<switch_source_impl<kernel::subcarrier_keyer>>(
        kernel::subcarrier_keyer(sample_rate, std::move(next_burst)));
}

} // namespace gr::backscatter
