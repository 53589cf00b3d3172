// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::backscatter::kernel {

/*!
 * The mean of the chips around each chip. Detection looks at chips less their trend, so
 * that a drifting level neither hides a frame nor looks like one.
 */
struct trend {
    //! Even. The window is centred, so the chip at each end counts half.
    int span;

    constexpr int reach() const { return span / 2; }
    constexpr double tap(int offset) const
    {
        return (offset == reach() || offset == -reach() ? 0.5 : 1.0) / span;
    }
    //! The share of white noise's power, and of its degrees of freedom, that is no trend.
    constexpr double noise_left() const { return 1 - (span + 0.5) / (span * span); }

    //! Near the ends, over those chips that exist.
    std::vector<double> of(const std::vector<double>& chips) const;
    std::vector<double> removed_from(const std::vector<double>& chips) const;
};

//! Follows fast fading, and has nulls at the two tones of FM0 and Manchester.
constexpr trend FAST_TREND{ 4 };

} // namespace gr::backscatter::kernel
