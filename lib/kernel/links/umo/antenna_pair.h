// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "carrier_projection.h"
#include <optional>

namespace gr::backscatter::kernel {

//! From two antennas to soft chips, not shifted in time.
class antenna_pair
{
public:
    //! Unless it \p projects, it gives the paper's logarithm of the envelopes' ratio.
    antenna_pair(double samples_per_chip, bool projects);

    void push(const gr_complex* first,
              const gr_complex* second,
              size_t count,
              std::vector<float>& out);
    void finish(std::vector<float>& out);

    bool is_coherent() const { return d_projection && d_projection->is_coherent(); }

private:
    void detect(const product_block& block, std::vector<float>& out);
    void divide(bool has_ended, std::vector<float>& out);

    antenna_products d_products;
    std::optional<carrier_projection> d_projection;
    std::array<std::vector<float>, 2> d_envelopes; //!< from the sample before the next output
};

} // namespace gr::backscatter::kernel
