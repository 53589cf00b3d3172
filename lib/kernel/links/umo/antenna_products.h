// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/box_resampler.h"
#include <gnuradio/gr_complex.h>
#include <array>
#include <functional>

namespace gr::backscatter::kernel {

//! Each antenna's power, and the second times the first's conjugate, for 16 chips.
struct product_block {
    static constexpr size_t SAMPLES_PER_CHIP = 4, SIZE = 16 * SAMPLES_PER_CHIP;
    using row = std::array<float, SIZE>;

    alignas(32) row first, second, real, imag;
    size_t length; //!< less than SIZE at the end of the stream
};

//! From two streams of IQ to their products, averaged to a fixed number of samples a chip.
class antenna_products
{
public:
    using sink = std::function<void(const product_block&)>;

    explicit antenna_products(double samples_per_chip);

    void push(const gr_complex* first, const gr_complex* second, size_t count, const sink& out);
    void finish(const sink& out);

private:
    static constexpr size_t ROWS = 4;

    std::array<float*, ROWS> free_room();
    void take_averages(const sink& out);
    void add_to_block(size_t count, const sink& out);

    std::vector<box_resampler> d_resamplers; //!< none if the rate is right already
    std::array<std::vector<float>, ROWS> d_products, d_averages;
    product_block d_block = {};
};

} // namespace gr::backscatter::kernel
