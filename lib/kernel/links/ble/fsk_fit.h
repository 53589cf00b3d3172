// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "address_search.h"
#include "fsk_detectors.h"

namespace gr::backscatter::kernel {

//! One account of a packet's signal, as its known bits suggest it.
struct fsk_fit {
    fsk_kind kind;
    address_candidate place;
    double index;
    double explained = 0;     //!< the share of the power
    bool is_narrowed = false; //!< filtered as for a discriminator

    //! Of the packet's first \p count bits.
    bit_samples samples(const sliding_buffer<gr_complex>& stream, size_t count) const;
};

//! At the nominal \p index, with one oscillator: refines the timing, the offset and the index.
fsk_fit fit_continuous(const sliding_buffer<gr_complex>& stream,
                       const address_candidate& place,
                       const bit_vector& known,
                       double index);

//! For a phase that may jump: refines the timing and the offset, and picks an index.
fsk_fit fit_tones(const sliding_buffer<gr_complex>& stream,
                  const address_candidate& place,
                  const bit_vector& known);

//! From such a fit, for two free clocks.
fsk_fit fit_clocks(const sliding_buffer<gr_complex>& stream,
                   const fsk_fit& tones,
                   const bit_vector& known);

} // namespace gr::backscatter::kernel
