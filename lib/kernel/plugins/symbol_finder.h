// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/outcomes.h"
#include "kernel/sync/overlap_suppressor.h"
#include "kernel/sync/peak_picker.h"
#include "symbol_reader.h"

namespace gr::backscatter::kernel {

/*!
 * Finds frames in soft symbols of any modulation.
 *
 * The receiver core knows how levels and their edges behave, and this knows nothing of the
 * kind. So it looks for the sync word in hard decisions, whose errors in noise are binomial
 * whatever the scores' distribution.
 */
class symbol_finder
{
public:
    explicit symbol_finder(deframer_config config);

    void push(const float* scores, size_t count, std::vector<detection>& out);
    void finish(std::vector<detection>& out);
    const outcome_counts& outcomes() const { return d_outcomes; }

private:
    struct clock {
        double period;
        std::vector<int> offsets; //!< of each symbol that is searched for
    };
    struct attempt {
        const char* outcome;
        double score;
        std::optional<detection> frame = std::nullopt;
    };

    void search(int64_t count);
    void examine_candidates(bool has_ended, std::vector<detection>& out);
    //! Nothing, if it needs more of the stream.
    std::optional<attempt> examine(const symbol_candidate& start, bool has_ended);
    void release_before(double position, std::vector<detection>& out);

    deframer_config d_config;
    std::vector<clock> d_clocks;
    unsigned d_sure_errors, d_most_errors; //!< in the sync word; the second if a CRC then holds
    symbol_scores d_scores;
    int64_t d_searched = 0;
    peak_picker<symbol_candidate> d_peaks;
    std::deque<symbol_candidate> d_candidates;
    unsigned d_bits = 0; //!< of the first candidate, once its header is read
    overlap_suppressor<attempt> d_best;
    outcome_counts d_outcomes;
};

} // namespace gr::backscatter::kernel
