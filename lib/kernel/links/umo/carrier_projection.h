// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_products.h"

namespace gr::backscatter::kernel {

/*!
 * Cancels the carrier between two antennas. The second is the first times a ratio, which
 * the tag moves between two points. What the mean ratio leaves unexplained is measured
 * along the line through them, so a change of phase shows as well as one of amplitude.
 *
 * The mean and the line come from the chips around each block, so they follow the channel.
 * If the phase between the antennas does not hold still that long, envelopes are used.
 */
class carrier_projection
{
public:
    void push(const product_block& block, std::vector<float>& out);
    void finish(std::vector<float>& out);

    bool is_coherent() const { return d_is_coherent; }

private:
    using complex = std::complex<double>;
    struct sums {
        double first = 0, second = 0, envelopes = 0, cross_size = 0;
        complex cross;
    };
    struct entry {
        product_block block; //!< real and imag are replaced by the residual
        product_block::row envelopes;
        sums own;
        complex swing; //!< squared, so that its sign does not matter
        gr_complex line;
    };
    struct mean_ratio {
        gr_complex ratio;
        float floor, scale;
        bool is_coherent;
    };
    // In blocks. Each step is taken for a batch of them, so that its roots and divisions
    // overlap.
    static constexpr int64_t MEAN_REACH = 3, LINE_REACH = 2, BATCH = 8, RING = 16;

    entry& at(int64_t index) { return d_ring[uint64_t(index) % RING]; }
    mean_ratio mean_before(int64_t index);
    void cancel_until(int64_t end);
    void follow_line(int64_t index);
    void emit_until(int64_t end, std::vector<float>& out);

    std::vector<entry> d_ring = std::vector<entry>(RING);
    int64_t d_pushed = 0, d_cancelled = 0, d_emitted = 0;
    mean_ratio d_mean = {};
    double d_held = 0, d_possible = 0, d_envelopes = 0; //!< recent sums that show coherence
    bool d_is_coherent = true;
    complex d_line = 1;
};

} // namespace gr::backscatter::kernel
