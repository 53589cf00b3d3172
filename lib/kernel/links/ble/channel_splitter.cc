// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_splitter.h"
#include "low_pass.h"
#include <gnuradio/backscatter/ble/ble_config.h>
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

constexpr double HALF_WIDTH_HZ = 1.6e6;
constexpr size_t CACHED_SAMPLES = 4096;

} // namespace

channel_splitter::channel_splitter(double sample_rate, std::vector<double> offsets)
    : d_offsets(std::move(offsets))
{
    if (!(sample_rate > 0))
        throw std::invalid_argument("a splitter needs a sample rate");
    const unsigned decimation = std::ceil(sample_rate / BLE_WIDE_RATE);
    const double rate = decimation * BLE_WIDE_RATE;
    if (rate != sample_rate)
        d_converter.emplace(sample_rate, rate, float_rate_converter::band{ 0.95, 1.05 });
    if (d_offsets == std::vector{ 0.0 }) {
        if (decimation > 1)
            d_centre.emplace(low_pass(decimation, HALF_WIDTH_HZ / BLE_WIDE_RATE), decimation);
    } else {
        d_channelizer.emplace(rate, decimation);
        d_response = d_channelizer->low_pass(HALF_WIDTH_HZ);
    }
}

void channel_splitter::push(const gr_complex* samples,
                            size_t count,
                            std::vector<gr_complex>& out)
{
    for (size_t done = 0; done < count; done += CACHED_SAMPLES) {
        const size_t length = std::min(CACHED_SAMPLES, count - done);
        if (d_converter) {
            d_converter->push(samples + done, length, d_converted);
            split(d_converted.data(), d_converted.size(), out);
        } else {
            split(samples + done, length, out);
        }
    }
}

void channel_splitter::finish(std::vector<gr_complex>& out)
{
    if (d_converter) {
        d_converter->finish(d_converted);
        split(d_converted.data(), d_converted.size(), out);
    }
    if (d_centre)
        d_centre->finish(out);
    if (d_channelizer) {
        d_channelizer->finish();
        take_blocks(out);
    }
}

void channel_splitter::split(const gr_complex* samples,
                             size_t count,
                             std::vector<gr_complex>& out)
{
    if (d_centre) {
        d_centre->push(samples, count, out);
    } else if (d_channelizer) {
        d_channelizer->push(samples, count);
        take_blocks(out);
    } else {
        out.insert(out.end(), samples, samples + count);
    }
    d_converted.clear();
}

void channel_splitter::take_blocks(std::vector<gr_complex>& out)
{
    const size_t channels = d_offsets.size();
    while (const size_t length = d_channelizer->next_block()) {
        const size_t first = out.size();
        out.resize(first + length * channels);
        for (size_t k = 0; k < channels; k++) {
            const gr_complex* channel =
                d_channelizer->channel(d_channelizer->nearest_bin(d_offsets[k]), d_response);
            for (size_t i = 0; i < length; i++)
                out[first + i * channels + k] = channel[i];
        }
    }
}

} // namespace gr::backscatter::kernel
