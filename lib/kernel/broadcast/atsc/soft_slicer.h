// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "atsc_format.h"
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::backscatter::kernel::atsc {

//! How soft symbols behave at one level of noise, in the units of the levels.
struct slicing {
    float noise = 0; //!< the values' variance about their levels
    //! The mean of error times symbol: a symbol that is in doubt shares its value's noise.
    float bias = 0;
    //! The share of a small change of the values that stays in the errors.
    float sureness = 1;
    //! Likewise for a change of their gain. It is larger, as the outer levels show most of
    //! that.
    float gain_sureness = 1;

    //! The gain's relative change, from the error's correlation with the signal at unit power.
    gr_complex gain_change(gr_complex correlation) const
    {
        return { (correlation.real() - bias / SYMBOL_POWER) * (1 / gain_sureness),
                 correlation.imag() * (1 / sureness) };
    }
};

//! Gives each symbol's mean, given its value, for the noise that explains the values best.
class soft_slicer
{
public:
    //! Both are a block long, and without the pilot.
    slicing slice(const std::vector<float>& values, std::vector<float>& symbols);
    //! Whether the last slice had a noise of its own.
    bool was_unusual() const { return !d_last_was_usual; }
    //! Lets the last slice count towards the usual noise.
    void learn();

private:
    //! On the scale of the tables. Noise that jumped from block to block would look like a tag.
    float d_usual_step = 0, d_last_step = 0;
    bool d_last_was_usual = false;
};

} // namespace gr::backscatter::kernel::atsc
