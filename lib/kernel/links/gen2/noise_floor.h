// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::backscatter::kernel::gen2 {

//! The power in a period of the link frequency while no tag speaks, beside a carrier of 1.
class noise_floor
{
public:
    explicit noise_floor(bool is_iq) : d_is_iq(is_iq) {}

    //! What was measured is forgotten, if it was at another link frequency.
    void tune(double link_frequency);
    //! \p power is the mean over so many quiet \p periods.
    void add(double power, size_t periods);

    double power() const { return d_power; }
    //! Whether a mean over so many periods is more than chance would make of the noise.
    bool is_exceeded_by(double power, double periods) const;

    //! However long the mean, less than this many times the floor counts as noise.
    static constexpr double LEAST_EXCESS = 1.25;

private:
    bool d_is_iq;
    double d_link_frequency = 0;
    double d_power = 0, d_periods = 0; //!< and from how many it is known
};

} // namespace gr::backscatter::kernel::gen2
