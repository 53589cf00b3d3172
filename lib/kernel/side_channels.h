// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

namespace gr::backscatter::kernel {

//! The upper and the mirrored lower sideband of each of one or two tones.
using sideband_row = std::array<gr_complex, 4>;

//! What a demodulator gives besides its one stream. Each part begins at a position in that.
struct side_channels {
    template <typename T>
    using parts = std::vector<std::pair<int64_t, std::vector<T>>>;

    //! A run of each further station, of one length. A place without a station has zeros.
    parts<std::vector<float>> stations;
    parts<float> phases; //!< of a steady carrier, in radians
    parts<sideband_row> sidebands;
    parts<double> notes; //!< slow measurements, which hold until the next
    //! Where bursts were blanked: the start and the end of each, in samples after its position.
    parts<double> erasures;
    parts<gr_complex> path_squares; //!< of a tag that toggles; 0 where it is unknown

    //! Takes the parts of a kernel whose output began at \p origin.
    void add(side_channels other, int64_t origin)
    {
        const auto move = [&](auto& from, auto& to) {
            for (auto& [position, part] : from)
                to.emplace_back(origin + position, std::move(part));
        };
        move(other.stations, stations), move(other.phases, phases), move(other.notes, notes);
        move(other.sidebands, sidebands), move(other.erasures, erasures);
        move(other.path_squares, path_squares);
    }
};

} // namespace gr::backscatter::kernel
