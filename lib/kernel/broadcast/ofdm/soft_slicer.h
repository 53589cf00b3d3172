// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::backscatter::kernel {

/*!
 * One axis of square QAM with a mean power of 1 and 2, 4 or 8 \p levels. Replaces each of the
 * \p values by the mean of the level that was sent, and adds its variance to \p variances.
 * \p snrs are for both axes together.
 */
void slice_softly(
    unsigned levels, float* values, const float* snrs, float* variances, size_t count);

//! Of those values, but for a term that is the same for any number of levels.
double log_likelihood(unsigned levels, const float* values, const float* snrs, size_t count);

} // namespace gr::backscatter::kernel
