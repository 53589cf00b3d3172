// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/api.h>
#include <gnuradio/sync_block.h>

// The deprecated pairs of stages have one float between them, and get the same results as ever
// through these.
namespace gr::backscatter {

//! From rows of \p width floats to their first column. The others go along as stream tags.
BACKSCATTER_API std::shared_ptr<gr::sync_block> make_columns_to_tags(unsigned width);

//! The reverse. A column that no tag has is 0.
BACKSCATTER_API std::shared_ptr<gr::sync_block> make_tags_to_columns(unsigned width);

} // namespace gr::backscatter
