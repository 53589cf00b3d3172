// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/converter_kernel.h"
#include "blocks/frame_reader.h"
#include "kernel/links/ble/ble_finder.h"
#include "kernel/links/ble/channel_splitter.h"
#include "kernel/links/ble/pulse_finder.h"
#include <gnuradio/backscatter/ble/ble_blocks.h>

namespace gr::backscatter {
namespace {

std::vector<double> offsets_of(const std::vector<ble_channel>& channels)
{
    std::vector<double> offsets;
    for (const ble_channel& channel : channels)
        offsets.push_back(channel.offset);
    return offsets;
}

struct ble_items {
    ble_items(size_t channels, ble_layout layout)
        : samples(layout == ble_layout::ROWS ? std::max<size_t>(1, channels) : 1),
          rate(BLE_WIDE_RATE *
               (layout == ble_layout::IN_TURN ? std::max<size_t>(1, channels) : 1))
    {
    }

    unsigned samples; //!< in each
    double rate;
};

//! A capture needs a splitter after all, once a retune moves its channel off the centre.
class ble_reader final : public plain_reader<kernel::ble_finder, ble_detection, gr_complex>
{
public:
    ble_reader(maker make_pdu, const ble_config& config, ble_layout layout)
        : plain_reader(std::move(make_pdu), config),
          d_offsets(offsets_of(config.channels)),
          d_items(d_offsets.size(), layout)
    {
        if (layout == ble_layout::CAPTURE && d_offsets != std::vector{ 0.0 })
            d_splitter.emplace(BLE_WIDE_RATE, d_offsets);
    }

    void push(const float* rows, size_t count) override
    {
        if (!d_splitter)
            return plain_reader::push(rows, count * d_items.samples);
        d_splitter->push(reinterpret_cast<const gr_complex*>(rows), count, d_split);
        pass_on();
    }

    void finish() override
    {
        if (d_splitter) {
            d_splitter->finish(d_split);
            pass_on();
            d_splitter.emplace(BLE_WIDE_RATE, d_offsets);
        }
        plain_reader::finish();
    }

private:
    void pass_on()
    {
        d_finder.push(d_split.data(), d_split.size(), d_found);
        d_split.clear();
    }

    const std::vector<double> d_offsets;
    const ble_items d_items;
    std::optional<kernel::channel_splitter> d_splitter;
    std::vector<gr_complex> d_split;
};

} // namespace

converter_design
ble_splitter(double sample_rate, const std::vector<ble_channel>& channels, ble_layout layout)
{
    using splitter = plain_kernel<kernel::channel_splitter, gr_complex, gr_complex>;
    const ble_items items(channels.size(), layout);
    converter_design design = design_of<splitter>(
        "ble_splitter", sample_rate, items.rate, sample_rate, offsets_of(channels));
    design.output_width *= items.samples;
    // It is inside RBLE's control loop, where a packet that waits counts as lost.
    design.buffered_seconds = 0.002;
    return design;
}

deframer_design
ble_deframer(const ble_config& config, ble_layout layout, pdu_maker<ble_detection> make_pdu)
{
    const ble_items items(config.channels.size(), layout);
    deframer_design design =
        reader_design<ble_reader>("ble_deframer", items.rate, make_pdu, config, layout);
    design.input_width *= items.samples;
    design.takes_capture = config.channels.size() == 1;
    return design;
}

deframer_design pulse_deframer(double sample_rate, pdu_maker<pulse> make_pdu)
{
    return reader_design<plain_reader<kernel::pulse_finder, pulse>>(
        "pulse_deframer", sample_rate, make_pdu, sample_rate);
}

} // namespace gr::backscatter
