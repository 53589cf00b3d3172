// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/chips/diversity_branches.h"
#include <array>

namespace gr::backscatter::kernel {

//! A value for each of two branches, such as a path's real and imaginary parts.
using branch_pair = std::array<float, 2>;

inline float dot(branch_pair a, branch_pair b) { return a[0] * b[0] + a[1] * b[1]; }

struct stretch {
    double first, end; //!< in the stream's samples
};

//! Where there may be more than one tag.
struct suspect : stretch {
    bool is_packet;
};

//! How a tone's phase goes on while a tag leaves it, which depends on how the tag makes it.
struct tone_memory {
    float coherence = 0; //!< 0 if it comes back in any phase
    gr_complex turn = 1; //!< in each chip away
};

//! One tag of a collision. Times are in samples from the start of the stretch.
struct collided_tag {
    std::vector<double> edges; //!< where each chip begins, from the preamble to past the end
    bit_vector chips;          //!< as far as they have been decided
    branch_pair gain = {};     //!< what a chip of 1 adds, or its tone
    bool has_ended = false;    //!< so that the switch is off after those chips
    unsigned length = 0;       //!< in bits after the sync word, once that is known
    std::optional<frame_reading> reading; //!< once its CRC holds

    // Only for a tag that keys tones.
    bool is_inverted = false;
    std::array<double, 2> tone_errors = {}; //!< in radians a sample
    std::array<tone_memory, 2> memories = {};
    std::array<std::vector<gr_complex>, 2> waves; //!< each tone as fitted, without the gain

    double power() const { return dot(gain, gain); }
};

//! How late the start of each chip was seen, in samples; 0 where it does not show.
using edge_lags = std::vector<double>;

/*!
 * A stretch of the stream as a sum of tags, in one kind of modulation. It keeps what is left
 * once the tags so far have been subtracted.
 */
class mixture
{
public:
    virtual ~mixture() = default;

    //! Takes the stretch anew, with all the \p tags in it. It may change their gains' units.
    virtual void load(const diversity_branches& streams,
                      int64_t first,
                      int64_t end,
                      std::vector<collided_tag>& tags) = 0;
    virtual size_t size() const = 0;

    //! Changing a tag's chips, edges or gain goes between these two.
    virtual void restore(collided_tag& tag) = 0;
    virtual void subtract(collided_tag& tag) = 0;

    /*!
     * The best place for the sync word up to the time \p latest, unless noise could score as
     * well. Places beside one that is \p taken are left out. The \p tag gets what else it
     * shows.
     */
    virtual std::optional<candidate>
    search(double latest, const std::vector<double>& taken, collided_tag& tag) = 0;
    //! Decides the chips of all unread tags jointly. Returns the work, in fitted chips.
    virtual size_t decide(std::vector<collided_tag>& tags) = 0;
    virtual size_t most_unread() const = 0;
    //! Restores the tag, and fits all of it but its clock.
    virtual edge_lags restore_and_fit(collided_tag& tag) = 0;

    //! The gain that its sync word shows, over that of the whole frame.
    virtual double share_of_sync(const collided_tag& tag) const = 0;
    //! Its levels and noise, over the chips from \p first to \p end.
    virtual void describe(const collided_tag& tag,
                          size_t first,
                          size_t end,
                          const diversity_branches& streams,
                          detection& found) const = 0;
};

} // namespace gr::backscatter::kernel
