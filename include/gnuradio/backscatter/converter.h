// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/stage.h>

namespace gr::backscatter {

class converter_kernel;

//! Rates are in items a second.
struct BACKSCATTER_API converter_design {
    std::string name;
    double input_rate = 0, output_rate = 0;
    unsigned input_width = 1, output_width = 1;
    unsigned inputs = 1; //!< which it takes in step. The shortest ends the stream
    double buffered_seconds = 0.05;
    std::function<std::unique_ptr<converter_kernel>()> make_kernel;

    //! Throws what making a block of it would.
    void check() const;
};

/*!
 * \brief Turns one stream into another, with no delay and to the input's last sample.
 *
 * After a gap (see watched_source) it starts afresh, and tells the next stage to do the same.
 */
class BACKSCATTER_API converter : public stage
{
public:
    using sptr = std::shared_ptr<converter>;

    //! A width of 0 is the design's.
    static sptr make(const converter_design& design,
                     redesigner<converter_design> redesign = {},
                     unsigned input_width = 0,
                     unsigned output_width = 0);
};

//! Both in one block, which spares a buffer and a thread.
BACKSCATTER_API converter_design chained(const converter_design& first,
                                         const converter_design& second);

//! Changes nothing, and keeps the tags that describe the signal.
BACKSCATTER_API converter_design copier(double rate, unsigned width);

BACKSCATTER_API converter_design resampler(double from_rate, double to_rate, bool is_complex);

} // namespace gr::backscatter
