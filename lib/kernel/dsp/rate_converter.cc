// SPDX-License-Identifier: GPL-3.0-or-later
#include "rate_converter.h"
#include "numbers.h"
#include <soxr.h>
#include <mutex>
#include <stdexcept>

namespace gr::backscatter::kernel {

float_rate_converter::float_rate_converter(double from_rate,
                                           double to_rate,
                                           unsigned channels,
                                           band edges)
    : d_ratio(to_rate / from_rate), d_channels(channels), d_soxr(nullptr, soxr_delete)
{
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_16_BITQ, SOXR_HI_PREC_CLOCK);
    quality.passband_end = edges.pass;
    quality.stopband_begin = edges.stop;
    soxr_error_t error = nullptr;
    static std::mutex mutex; // libsoxr sets up shared tables here
    const std::lock_guard lock(mutex);
    d_soxr.reset(soxr_create(from_rate, to_rate, channels, &error, nullptr, &quality, nullptr));
    if (error)
        throw std::invalid_argument(std::string("cannot resample: ") + error);
}

size_t float_rate_converter::convert(const float* samples, size_t count)
{
    d_input.assign(samples, samples + count * d_channels);
    zero_unusable(d_input.data(), d_input.size());
    const size_t room = count * d_ratio + 4096;
    size_t total = 0, made = room;
    // Asked for no count of what it took, libsoxr takes all of the input at once.
    for (size_t fresh = count; made == room; fresh = 0) {
        d_output.resize(std::max(d_output.size(), (total + room) * d_channels));
        if (const soxr_error_t error = soxr_process(d_soxr.get(),
                                                    samples ? d_input.data() : nullptr,
                                                    fresh,
                                                    nullptr,
                                                    &d_output[total * d_channels],
                                                    room,
                                                    &made))
            throw std::runtime_error(std::string("cannot resample: ") + error);
        total += made;
    }
    return total;
}

} // namespace gr::backscatter::kernel
