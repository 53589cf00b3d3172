// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/api.h>
#include <gnuradio/backscatter/frames/line_code.h>

#include <optional>

namespace gr::backscatter {

//! A bit of a frame, counted from the first after the sync word. The sync word's are negative.
struct frame_place {
    int offset = 0;
    bool is_shifted = false; //!< it lies after the field whose length varies
};

//! In the terms of the usual catalogues.
struct crc_model {
    unsigned width = 0; //!< 0 for none
    uint64_t poly = 0, init = 0, xor_out = 0;
    bool reflect = false;
};

//! Bits whose value follows from others, or from nothing.
struct frame_rule {
    enum class kind { CONSTANT, CRC, SUM, XOR }; //!< a parity is an XOR of single bits

    kind type = kind::CONSTANT;
    frame_place at;
    unsigned width = 1;
    bool swap_bytes = false;

    frame_place first, end; //!< of what it covers
    unsigned word_bits = 8, stride = 8;
    uint64_t init = 0, xor_out = 0; //!< a constant is its init
    crc_model crc;                  //!< for a sum, this is applied to its bytes, lowest first
};

//! The varying field has factor · value + offset bits, where the value is another field's.
struct length_rule {
    unsigned at = 0, width = 0;
    bool swap_bytes = false;
    int64_t factor = 8, offset = 0;
    unsigned most = 0;
};

//! A place in the bits that go into a layer.
struct layer_edge {
    unsigned bits = 0;
    bool is_from_end = false;
};

//! One step from a frame's bits to those on the air.
struct frame_layer {
    enum class kind { WHITENING, BLOCK, CONVOLUTION };

    kind type = kind::WHITENING;
    bit_vector mask; //!< for whitening; as long as the longest frame
    //! A block code sends a bit for each tap: the parity of the data under it, plus a constant.
    unsigned data_bits = 1;
    std::vector<std::pair<uint64_t, uint8_t>> taps;
    code_table code; //!< a convolutional one, which `tail_bits` zeros return to state 0
    unsigned tail_bits = 0;
    layer_edge first, end{ 0, true }; //!< the bits outside these pass unchanged
};

struct frame_reading {
    bit_vector air_bits; //!< with any errors that were found put right
    bool is_possible;    //!< false if it has constants and no checks, and they do not hold
    bool is_intact;      //!< it has checks, and they hold too
    double confidence;
};

/*!
 * All that a deframer knows of what follows a sync word. A profile's frame is compiled to one.
 *
 * "Air bits" are those that the line code carries. A frame's own are those before any layer.
 */
class BACKSCATTER_API frame_format
{
public:
    struct layout {
        bit_vector sync;
        bool lsb_first = false;
        unsigned fixed_bits = 0;
        std::optional<length_rule> length;
        unsigned header_bits = 0; //!< own bits that are read, and checked, to learn the length
        std::vector<frame_rule> rules; //!< each covers only what earlier ones have filled in
        std::vector<frame_layer> layers;
    };

    explicit frame_format(layout parts);

    //! The air bits that air_length() needs; 0 if all frames are alike.
    unsigned header_bits() const { return d_header_air_bits; }
    //! The number of air bits after the sync word; 0 for a bad header.
    unsigned air_length(const soft_bits& header) const;
    unsigned longest() const;
    unsigned check_bits() const { return d_check_bits; }
    //! How many bits of a frame of this length are the sender's choice, if its rules hold.
    unsigned free_bits(unsigned air_length) const;
    bool has_layers() const { return !d_layout.layers.empty(); }
    bool corrects_errors() const;
    //! Whether a frame that passes its checks can be believed however weak it was.
    bool has_strong_check() const { return d_crc_bits > 0; }
    //! Likewise for this frame. A CRC that starts from 0 also holds for a bare tone, and for
    //! a frame that is read a few bits early or late.
    bool vouches_for(const bit_vector& intact_air) const;

    bool has_checked_header() const;

    //! With \p may_search, a CRC of 16 bits or more chooses among the nearest readings.
    frame_reading read(const soft_bits& air, bool may_search) const;

    //! Of a frame that begins with these own bits; 0 if its length field is out of range.
    unsigned own_length(const bit_vector& start) const;
    //! With every check and constant filled in.
    bit_vector completed(bit_vector own) const;
    bit_vector to_air(bit_vector own) const;
    bit_vector from_air(const bit_vector& air) const;

private:
    unsigned air_bits_for(unsigned own_bits) const;
    unsigned most_own_bits(unsigned air_length) const;
    soft_bits without_layers(const soft_bits& air) const;
    soft_bits without_layers(soft_bits air, unsigned own_bits) const;
    uint64_t expected(const frame_rule& rule, const bit_vector& own) const;
    bool holds(const frame_rule& rule, const bit_vector& own) const;
    bool header_holds(const bit_vector& own) const;
    bool all_hold(const bit_vector& own) const;

    layout d_layout;
    std::vector<std::array<uint64_t, 256>> d_crc_tables; //!< by rule
    unsigned d_header_air_bits = 0, d_check_bits = 0, d_crc_bits = 0, d_ruled_bits = 0;
    bool d_is_shiftable = false;
};

} // namespace gr::backscatter
