// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tone_bank.h"

// What the tones' phases are used for. Decisions do without them.
namespace gr::backscatter::kernel {

/*!
 * The sum of a frame's repeats, as the paper takes it, once they are aligned to a fraction
 * of a sample. With \p weigh, each tone counts by how little noise is around it.
 */
symbol_list combine_repeats(const tone_plan& plan,
                            const std::vector<symbol_list>& repeats,
                            const choice_list& known,
                            bool weigh);

//! How fast the tag's clock is, as a fraction within ±\p tolerance.
double clock_error_of(const tone_plan& plan,
                      const symbol_list& symbols,
                      const choice_list& choices,
                      double tolerance);

} // namespace gr::backscatter::kernel
