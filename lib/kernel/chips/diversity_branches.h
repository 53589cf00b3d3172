// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dc_restorer.h"
#include "kernel/side_channels.h"
#include "step_remover.h"
#include "sync_search.h"
#include <map>
#include <optional>

namespace gr::backscatter::kernel {

/*!
 * Streams of soft chips that carry the same tag, each searched for the sync word. The first is
 * always there; others, such as further stations, may begin at any time.
 */
class diversity_branches
{
public:
    explicit diversity_branches(const deframer_config& config);

    //! Samples of the other branches. They precede the first's for the same time.
    void push_others(const std::vector<std::vector<float>>& branches);
    //! A steady carrier's phase, from \p ahead samples after those pushed. It is then the only
    //! other branch.
    void push_phase(int64_t ahead, const std::vector<float>& phases);

    //! For collisions of tags that key tones.
    sliding_buffer<sideband_row>& sidebands() { return d_sidebands; }
    const sliding_buffer<sideband_row>& sidebands() const { return d_sidebands; }

    //! From the first two floats of each row. They precede the samples for the same time.
    void push_path_squares(const float* rows, unsigned width, size_t count);
    const sliding_buffer<std::complex<float>>& path_squares() const { return d_path_squares; }

    //! A burst was blanked between these times, in samples after those pushed.
    void erase(double from, double to)
    {
        d_erasures.emplace_back(d_pushed + from, d_pushed + to);
    }
    const auto& erasures() const { return d_erasures; }

    //! Candidates come in order, and one for all the branches that have it.
    void push(const float* samples, size_t count, std::deque<candidate>& found);
    //! Holds the last samples until all that was pushed has been searched.
    void finish(std::deque<candidate>& found);
    void forget_before(int64_t position);

    size_t size() const { return d_branches.size(); }
    const sliding_buffer<float>& operator[](size_t branch) const
    {
        return d_branches[branch].stream;
    }
    //! Whether it has begun by \p position, and has not paused there.
    bool has_signal(size_t branch, int64_t position) const;
    bool has_phase() const { return d_has_phase; }
    //! What has been taken out of the first branch there, as the steps of a gain control.
    double removed_at(int64_t position) const
    {
        return d_steps ? d_steps->removed_at(position) : 0;
    }

    int64_t pushed() const { return d_pushed; }
    int64_t end() const { return d_end; }
    //! No candidate that is still to be found starts before this sample.
    double settled_until() const;
    double trials_per_chip() const { return d_branches[0].search->trials_per_chip(); }

private:
    struct branch {
        branch(const deframer_config& config, int64_t origin);

        void append(const float* samples, size_t count);

        int64_t origin, searched_until;
        sliding_buffer<float> stream;
        std::optional<sync_search> search; //!< none for a stream without frames
    };

    void search(std::deque<candidate>& found);
    double searched_by_all() const;

    const deframer_config* d_config;
    std::vector<branch> d_branches;
    sliding_buffer<sideband_row> d_sidebands;
    std::optional<step_remover> d_steps;   //!< of the first
    std::optional<dc_restorer> d_restorer; //!< its levels are the second branch
    int64_t d_pushed = 0, d_end = 0;       //!< which lags, while steps are looked for
    std::deque<std::pair<double, double>> d_erasures;
    sliding_buffer<std::complex<float>> d_path_squares;
    bool d_has_phase = false;
    std::multimap<double, candidate>
        d_unsorted; //!< by their starts, until every branch has passed
};

} // namespace gr::backscatter::kernel
