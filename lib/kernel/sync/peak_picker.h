// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <deque>
#include <optional>
#include <utility>

namespace gr::backscatter::kernel {

/*!
 * The peaks of a correlation, as it slides along a stream. A score above the threshold is held
 * until the search has gone `radius` beyond it with none that is higher.
 */
template <typename Candidate>
class peak_picker
{
public:
    explicit peak_picker(double threshold = 0, double radius = 0)
        : d_threshold(threshold), d_radius(radius)
    {
    }

    //! Whether to describe a candidate with this score, and hold() it.
    bool is_topped_by(double score) const { return score > (d_held ? d_score : d_threshold); }
    void hold(double place, double score, Candidate candidate)
    {
        d_place = place, d_score = score, d_held = std::move(candidate);
    }

    //! No score that is still to come lies before \p place.
    void reach(double place, std::deque<Candidate>& found)
    {
        if (d_held && place > d_place + d_radius)
            finish(found);
    }
    void finish(std::deque<Candidate>& found)
    {
        if (d_held)
            found.push_back(std::move(*d_held));
        d_held.reset();
    }

    bool is_holding() const { return d_held.has_value(); }
    //! All peaks before this are out, for a search that has come as far as \p place.
    double settled_until(double place) const { return d_held ? d_place : place; }

private:
    double d_threshold, d_radius, d_place = 0, d_score = 0;
    std::optional<Candidate> d_held;
};

} // namespace gr::backscatter::kernel
