// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/chips/deframer_config.h>

namespace gr::backscatter::kernel {

/*!
 * The odds that a tag's sync word is one that differs a little from the profile's.
 *
 * \p support is the log-likelihood ratio for each of the word's chips being as the profile
 * says, and for the chip after it being as it was decided.
 */
double odds_of_other_sync(const deframer_config& config, const std::vector<double>& support);

} // namespace gr::backscatter::kernel
