// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/fallible.h>
#include <gnuradio/backscatter/sample_format.h>
#include <gnuradio/sync_block.h>

namespace gr::backscatter {

//! \brief Streams a recording once, as complex or float samples.
class BACKSCATTER_API file_reader : virtual public gr::sync_block, public fallible
{
public:
    using sptr = std::shared_ptr<file_reader>;

    static sptr make(const file_layout& layout);

    //! Ends the stream here, so that the blocks downstream flush. Any thread may call it.
    virtual void end_stream() = 0;

    virtual uint64_t samples_read() const = 0;
    //! How many of them were NaN or infinite.
    virtual uint64_t samples_repaired() const = 0;
};

} // namespace gr::backscatter
