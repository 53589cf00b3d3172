// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frames/frame_format.h>

namespace gr::backscatter::kernel {

//! Each bit by itself, from its log-likelihood ratio for a 1.
soft_bits from_llrs(const std::vector<double>& llrs);
//! Each bit's ratio is that of its likeliest rival.
std::vector<double> to_llrs(const soft_bits& soft);

//! Whether it computes nothing, and only adds copies and constants.
bool is_stuffing(const frame_layer& layer);

bool covers_all(const frame_layer& layer);

size_t length_after(const frame_layer& layer, size_t bits);
//! The air bits that give the first \p bits of any frame that has at least \p shortest.
size_t start_after(const frame_layer& layer, size_t bits, size_t shortest);
bit_vector apply(const frame_layer& layer, bit_vector bits);

//! Of a frame that went in with so many \p bits. Padding may follow them.
soft_bits undo(const frame_layer& layer, soft_bits air, size_t bits);
//! Of the start of a frame whose length is not known yet.
soft_bits undo_start(const frame_layer& layer, soft_bits air);

} // namespace gr::backscatter::kernel
