// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/converter_block.h"
#include "blocks/deframer_block.h"
#include "blocks/side_channels.h"
#include "kernel/links/subcarrier/keying_detector.h"
#include "kernel/links/subcarrier/sensor_finder.h"
#include <gnuradio/backscatter/subcarrier/subcarrier_blocks.h>

#include <atomic>

namespace gr::backscatter {
namespace {

class subcarrier_detector_impl final
    : public converter_block<subcarrier_detector, kernel::keying_detector, gr_complex, float>
{
public:
    explicit subcarrier_detector_impl(const keying_config& config)
        : gr::block("subcarrier_detector", one(sizeof(gr_complex)), one(sizeof(float))),
          converter_block([=] { return kernel::keying_detector(config); },
                          config.channels.sample_rate,
                          config.chip_rate * keying_config::SAMPLES_PER_CHIP)
    {
    }

    bool has_seen_carrier() const override { return d_has_seen_carrier; }
    bool has_seen_tones() const override { return d_has_seen_tones; }

private:
    void after_work(kernel::keying_detector& detector, uint64_t first) override
    {
        tag_side_channels(*this, first, detector.take_side_channels());
        d_has_seen_carrier = d_has_seen_carrier || detector.has_seen_carrier();
        d_has_seen_tones = d_has_seen_tones || detector.has_seen_tones();
    }

    std::atomic<bool> d_has_seen_carrier = false, d_has_seen_tones = false;
};

} // namespace

subcarrier_detector::sptr subcarrier_detector::make(const keying_config& config)
{
    return gnuradio::make_block_sptr<subcarrier_detector_impl>(config);
}

deframer::sptr make_sensor_reader(const sensor_config& config,
                                  pdu_maker<sensor_reading> make_pdu)
{
    const auto block = gnuradio::make_block_sptr<
        deframer_block<kernel::sensor_finder, sensor_reading, gr_complex>>(
        "sensor_reader", config, std::move(make_pdu));
    block->accept_source(config.channels.sample_rate);
    return block;
}

} // namespace gr::backscatter
