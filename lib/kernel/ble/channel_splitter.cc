// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel_splitter.h"
#include <gnuradio/backscatter/ble_config.h>
#include <gnuradio/fft/window.h>
#include <numeric>
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

// A tag's tones at ±500 kHz, a tuning error of 150 kHz, and their main lobes' better part.
constexpr double HALF_WIDTH_HZ = 870e3;
constexpr int TAPS_PER_OUTPUT = 16;
constexpr double KAISER_BETA = 6.5;
constexpr size_t CACHED_SAMPLES = 4096;

std::vector<gr_complex> low_pass(unsigned decimation)
{
    const auto window =
        gr::fft::window::kaiser(TAPS_PER_OUTPUT * decimation + decimation % 2, KAISER_BETA);
    std::vector<gr_complex> taps;
    for (size_t i = 0; i < window.size(); i++) {
        const double x = 2 * M_PI * HALF_WIDTH_HZ / (decimation * BLE_CHANNEL_RATE) *
                         (i - (window.size() - 1) / 2.0);
        taps.emplace_back(window[i] * (x == 0 ? 1 : std::sin(x) / x));
    }
    const gr_complex sum = std::accumulate(taps.begin(), taps.end(), gr_complex());
    for (gr_complex& tap : taps)
        tap /= sum.real();
    return taps;
}

} // namespace

channel_splitter::channel_splitter(double sample_rate, std::vector<double> offsets)
    : d_offsets(std::move(offsets))
{
    if (!(sample_rate > 0) || d_offsets.empty())
        throw std::invalid_argument("a splitter needs a sample rate and a channel");
    const unsigned decimation = std::ceil(sample_rate / BLE_CHANNEL_RATE);
    const double rate = decimation * BLE_CHANNEL_RATE;
    if (rate != sample_rate)
        d_converter.emplace(sample_rate, rate, float_rate_converter::band{ 0.95, 1.05 });
    if (d_offsets == std::vector{ 0.0 }) {
        d_centre.emplace(low_pass(decimation), decimation);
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
        return d_centre->finish(out);
    d_channelizer->finish();
    take_blocks(out);
}

void channel_splitter::split(const gr_complex* samples,
                             size_t count,
                             std::vector<gr_complex>& out)
{
    if (d_centre) {
        d_centre->push(samples, count, out);
    } else {
        d_channelizer->push(samples, count);
        take_blocks(out);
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
