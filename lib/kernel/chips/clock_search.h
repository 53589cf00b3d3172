// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_estimate.h"

#include <vector>

namespace gr::backscatter::kernel {

/*!
 * Non-data-aided timing: the likelihood of a steady clock, summed over all that each bit could
 * be. It needs no decision, so it holds where a loop would slip or could not pull in.
 */
class clock_search
{
public:
    //! For clocks up to \p reach from that of \p guess, as a share of its period.
    clock_search(const frame_problem& problem, const hypothesis& guess, double reach);

    //! \p guess, with the likeliest clock whose period is longer by a share in this range.
    hypothesis best_between(double least, double most) const;

private:
    double likelihood(double centre, double period) const;

    const deframer_config& d_config;
    hypothesis d_guess;
    size_t d_chips, d_word_chips;
    double d_step;                               //!< between the points of these, in samples
    std::vector<std::vector<float>> d_by_symbol; //!< for a chip that starts at each point
    std::vector<float> d_any_word;
};

} // namespace gr::backscatter::kernel
