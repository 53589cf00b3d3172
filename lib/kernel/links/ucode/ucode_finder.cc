// SPDX-License-Identifier: GPL-3.0-or-later
#include "ucode_finder.h"
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

constexpr double BATCH_SECONDS = 0.01;

} // namespace

ucode_finder::ucode_finder(ucode_config config)
    : d_config(std::move(config)), d_batch_size(1 + d_config.envelope_rate * BATCH_SECONDS)
{
    if (!d_config.format)
        throw std::invalid_argument("the frame is not fully described");
    if (d_config.chips_per_bit == 0 || d_config.chips_per_bit % 2)
        throw std::invalid_argument("a bit must be an even number of chips");
    restart();
}

void ucode_finder::push(const float* envelope, size_t count, std::vector<ucode_detection>& out)
{
    for (const float* end = envelope + count; envelope < end;) {
        const size_t length = std::min<size_t>(end - envelope, d_batch_size - d_batch.size());
        d_batch.insert(d_batch.end(), envelope, envelope + length);
        envelope += length;
        if (d_batch.size() == d_batch_size)
            feed(false, out);
    }
}

void ucode_finder::finish(std::vector<ucode_detection>& out)
{
    feed(true, out);
    restart();
}

void ucode_finder::restart()
{
    d_channels.clear();
    for (const double chip_rate : d_config.chip_rates)
        d_channels.emplace_back(d_config, chip_rate);
}

void ucode_finder::feed(bool is_last, std::vector<ucode_detection>& out)
{
    const size_t before = out.size(), phases = std::min(d_phases.size(), d_batch.size());
    for (ucode_channel& channel : d_channels) {
        channel.push(d_batch.data(),
                     phases == d_batch.size() ? d_phases.data() : nullptr,
                     d_batch.size(),
                     is_last);
        channel.take_frames(out, d_outcomes);
    }
    for (size_t k = before; k < out.size(); k++)
        out[k].notes = d_notes;
    d_phases.erase(d_phases.begin(), d_phases.begin() + phases);
    d_batch.clear();
}

} // namespace gr::backscatter::kernel
