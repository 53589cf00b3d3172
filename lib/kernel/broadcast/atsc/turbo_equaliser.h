// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_model.h"
#include "soft_slicer.h"

namespace gr::backscatter::kernel::atsc {

/*!
 * A linear equaliser raises the noise in the notches that deep echoes make. This fills them
 * from the soft symbols instead, and slices again, by expectation propagation.
 */
class turbo_equaliser
{
public:
    turbo_equaliser();

    //! \p values are the linear equaliser's. Where it can, it improves what was sliced of them.
    void refine(const linear_equaliser& linear,
                const std::vector<float>& values,
                std::vector<float>& symbols,
                slicing& sliced);

private:
    fft d_forward, d_inverse;
    soft_slicer d_slicer;
    std::vector<float> d_values;
};

} // namespace gr::backscatter::kernel::atsc
