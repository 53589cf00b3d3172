// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/frames/frame_check.h>
#include <gnuradio/gr_complex.h>
#include <array>

namespace gr::backscatter::kernel {

//! Two for each bit, at a quarter and three quarters of it, with a power of about 1.
using bit_samples = std::vector<gr_complex>;

//! The likeliest bits, and then any that are nearly as likely.
using readings = std::vector<bit_vector>;

enum class fsk_kind {
    CONTINUOUS,    //!< one oscillator, as in GFSK: a sequence detector follows its phase
    TWO_CLOCKS,    //!< each tone keeps a phase of its own
    ANY_PHASE,     //!< the stronger tone; see wide_tones.h
    DISCRIMINATOR, //!< the sign of the phase's change
};

//! What is known of the bits beforehand.
struct bit_priors {
    static constexpr int8_t FREE = -1;

    bit_vector known; //!< the first ones
    std::vector<int8_t>
        follows; //!< FREE, or the XOR of a bit with the one before; may be empty

    int8_t link(size_t k) const { return k < follows.size() ? follows[k] : FREE; }
};

//! The correlations with a 0 and a 1 that begin at phase 0.
class tone_pair
{
public:
    explicit tone_pair(double index);

    std::array<gr_complex, 2> operator()(const gr_complex* bit) const;
    //! How far a bit turns the phase.
    gr_complex turn(int bit) const { return bit ? d_turn : std::conj(d_turn); }

private:
    gr_complex d_early, d_late, d_turn;
};

//! Adds up each run of bits that follow from its first, and takes the sign.
readings slice(const std::vector<float>& soft, const bit_priors& priors);

//! For any kind but ANY_PHASE.
readings
detect_fsk(fsk_kind kind, const bit_samples& samples, double index, const bit_priors& priors);

} // namespace gr::backscatter::kernel
