// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <utility>

namespace gr::backscatter::kernel {

/*!
 * Non-maximum suppression of frames: holds the best until no later one can overlap it.
 *
 * Frames enter in the order of their starts, each after a release() up to its start.
 */
template <typename Frame>
class overlap_suppressor
{
public:
    /*!
     * A frame that starts before \p end overlaps \p next, which takes the place of the one that
     * is held if `beats(next, held)`. Returns the loser, if there is one.
     */
    template <typename Beats>
    std::optional<Frame> enter(Frame next, double end, Beats beats)
    {
        if (d_held && !beats(std::as_const(next), std::as_const(*d_held)))
            return next;
        d_end = end;
        return std::exchange(d_held, std::move(next));
    }

    //! The winner, if it has ended by \p place. No frame that is still to come starts earlier.
    std::optional<Frame> release(double place)
    {
        return place >= d_end ? std::exchange(d_held, std::nullopt) : std::nullopt;
    }

    const std::optional<Frame>& held() const { return d_held; }

private:
    std::optional<Frame> d_held;
    double d_end = 0;
};

} // namespace gr::backscatter::kernel
