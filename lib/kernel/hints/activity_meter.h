// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gr::backscatter::kernel {

/*!
 * Tells, for a hint, whether soft chips hold more than steady Gaussian noise: bursts, or a
 * level that keeps switching. It takes no notice of the line code or the sync word.
 */
class activity_meter
{
public:
    explicit activity_meter(unsigned samples_per_chip) : d_samples_per_chip(samples_per_chip) {}

    void push(const float* samples, size_t count);
    bool is_active() const;

private:
    static constexpr size_t BLOCK_CHIPS = 32;

    void measure_block();

    unsigned d_samples_per_chip;
    std::array<double, BLOCK_CHIPS> d_chips{};
    size_t d_filled = 0;                     //!< samples
    std::array<uint64_t, 256> d_variances{}; //!< a histogram of the blocks', by octave
    uint64_t d_blocks = 0;
    double d_kurtosis_sum = 0;
};

} // namespace gr::backscatter::kernel
