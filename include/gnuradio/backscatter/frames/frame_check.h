// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frames/frame_format.h>

#include <memory>

namespace gr::backscatter {

//! The part of a deframer's configuration that describes the frame.
struct frame_check {
    std::shared_ptr<const frame_format> format;
    unsigned header_bits = 0, check_bits = 0; //!< as the format says

    void set_format(std::shared_ptr<const frame_format> chosen)
    {
        header_bits = chosen->header_bits(), check_bits = chosen->check_bits();
        format = std::move(chosen);
    }

    //! The number of bits after the sync word, given the header; 0 for a bad header.
    unsigned frame_bits(const bit_vector& header) const
    {
        return format->air_length({ header });
    }
    //! Whether a misplaced frame all but never passes it.
    bool has_decisive_check() const { return format->has_strong_check() && check_bits >= 16; }
};

} // namespace gr::backscatter
