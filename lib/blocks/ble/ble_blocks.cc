// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/converter_block.h"
#include "blocks/deframer_block.h"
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

class ble_splitter_impl final
    : public converter_block<ble_splitter, kernel::channel_splitter, gr_complex, gr_complex>
{
public:
    ble_splitter_impl(double sample_rate,
                      std::shared_ptr<std::vector<double>> offsets,
                      ble_channel_plan retuned)
        : gr::block("ble_splitter", one(sizeof(gr_complex)), one(sizeof(gr_complex))),
          converter_block([=] { return kernel::channel_splitter(sample_rate, *offsets); },
                          sample_rate,
                          BLE_WIDE_RATE * offsets->size()),
          d_offsets(offsets),
          d_retuned(std::move(retuned))
    {
        // It is inside RBLE's control loop, where a packet that waits counts as lost.
        constexpr double BUFFERED_SECONDS = 0.002;
        ask_for_long_inputs(*this, sample_rate, BUFFERED_SECONDS);
    }

private:
    void retune(double frequency) override { *d_offsets = offsets_of(d_retuned(frequency)); }

    const std::shared_ptr<std::vector<double>> d_offsets;
    const ble_channel_plan d_retuned;
};

//! With no splitter before it, it needs one of its own once a retune moves the channel.
class retunable_finder
{
public:
    explicit retunable_finder(const ble_config& config) : d_finder(config) {}

    void retune(const std::vector<ble_channel>& channels, bool has_splitter)
    {
        d_finder.set_channels(channels);
        d_splitter.reset();
        if (!has_splitter)
            d_splitter.emplace(BLE_WIDE_RATE, d_offsets = offsets_of(channels));
    }

    void push(const gr_complex* samples, size_t count, std::vector<ble_detection>& out)
    {
        if (!d_splitter)
            return d_finder.push(samples, count, out);
        d_splitter->push(samples, count, d_split);
        pass_on(out);
    }

    void finish(std::vector<ble_detection>& out)
    {
        if (d_splitter) {
            d_splitter->finish(d_split);
            pass_on(out);
            d_splitter.emplace(BLE_WIDE_RATE, d_offsets);
        }
        d_finder.finish(out);
    }

    const kernel::outcome_counts& outcomes() const { return d_finder.outcomes(); }

private:
    void pass_on(std::vector<ble_detection>& out)
    {
        d_finder.push(d_split.data(), d_split.size(), out);
        d_split.clear();
    }

    kernel::ble_finder d_finder;
    std::optional<kernel::channel_splitter> d_splitter;
    std::vector<double> d_offsets;
    std::vector<gr_complex> d_split;
};

} // namespace

ble_splitter::sptr ble_splitter::make(double sample_rate,
                                      const std::vector<ble_channel>& channels,
                                      ble_channel_plan retuned)
{
    return gnuradio::make_block_sptr<ble_splitter_impl>(
        sample_rate, std::make_shared<std::vector<double>>(offsets_of(channels)), retuned);
}

deframer::sptr make_ble_deframer(const ble_config& config,
                                 bool has_splitter,
                                 pdu_maker<ble_detection> make_pdu)
{
    const auto follow = [=](retunable_finder& finder, const tag_t& tag, int64_t) {
        if (tags::is_retune(tag))
            finder.retune(config.retuned(pmt::to_double(tag.value)), has_splitter);
    };
    const auto block =
        gnuradio::make_block_sptr<deframer_block<retunable_finder, ble_detection, gr_complex>>(
            "ble_deframer", config, std::move(make_pdu), follow);
    if (config.channels.size() == 1)
        block->accept_source(BLE_WIDE_RATE);
    return block;
}

deframer::sptr make_pulse_deframer(double sample_rate, pdu_maker<pulse> make_pdu)
{
    return gnuradio::make_block_sptr<deframer_block<kernel::pulse_finder, pulse>>(
        "pulse_deframer", sample_rate, std::move(make_pdu));
}

} // namespace gr::backscatter
