// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/dsp/spectrum.h"
#include "carrier_frame.h"

#include <cstdint>
#include <vector>

namespace gr::backscatter::kernel {

/*!
 * Excises lines that have no mirror image about the carrier, by overlap-add.
 *
 * A tag multiplies the carrier by a real waveform, so its spectrum is X(f) = ρ·conj(X(−f)),
 * with one ρ for all f. That both tells a spur from a tag, and gives back the part of the tag
 * that the spur covers.
 */
class spur_canceller
{
public:
    //! Both sidebands must be in the capture as far as \p mirrored_hz from the carrier.
    spur_canceller(double sample_rate, double mirrored_hz);

    //! Returns the position up to which it has done with the stream.
    int64_t advance(carrier_frame& stream, bool has_ended);

private:
    struct line {
        int peak, low, high; //!< bins
        double bin;          //!< between them
        gr_complex amplitude;
    };

    float mirror_power(int bin, int reach) const;
    bool is_spur(int bin) const;
    line line_at(int peak) const;
    void find_lines();
    gr_complex mirror_gain(const line& spur) const;
    void excise(carrier_frame& stream);
    void extrapolate(gr_complex* frame, int64_t first, int64_t end) const;

    spectrum d_spectrum;
    fft d_synthesis;
    int d_hop, d_doppler_bins, d_highest_bin;
    int64_t d_first = 0; //!< of the next frame
    int64_t d_frames_since_spur = 0;
    std::vector<line> d_lines;      //!< in the last frame
    std::vector<gr_complex> d_tail; //!< of its spurs, which the next frame overlaps
};

} // namespace gr::backscatter::kernel
