// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tone_attempt.h"
#include "tone_reader.h"

namespace gr::backscatter::kernel {

/*!
 * From audio to frames. Candidates are examined in order, each as soon as its audio is
 * there. Only a frame that is accepted hides the candidates inside it.
 */
class tone_finder
{
public:
    explicit tone_finder(tone_config config);

    void push(const float* audio, size_t count, tone_attempts& out);
    //! Flushes, and is then ready for a new stream.
    void finish(tone_attempts& out);

    //! Every attempt whose place is before this many seconds has been given.
    double settled_until() const;

private:
    struct stream {
        explicit stream(const tone_config& config);

        tone_bank bank;
        tone_search search;
        std::deque<tone_candidate> candidates;
        double taken_until = -1e9;
        bool has_ended = false;
        // How far the first candidate has got.
        int64_t awaited = 0;
        std::optional<unsigned> frame_bits;
        size_t partners_tried = 0;
    };
    struct decision {
        tone_detection frame;
        bool is_settled, fits_sync;
    };
    using copy_list = std::vector<tone_copy>;

    void examine_candidates(tone_attempts& out);
    std::optional<tone_attempt> examine(const tone_candidate& candidate);
    bool must_wait_for(int64_t position);
    std::optional<unsigned> find_length(const tone_reader& reader, int64_t start);
    unsigned read_header(const copy_list& heads) const;
    copy_list read_copies(const tone_reader& reader, int64_t start, unsigned bits) const;
    decision decode(copy_list copies, unsigned bits) const;
    decision decide(const copy_list& copies, unsigned bits, bool may_search) const;
    symbol_list combined(const copy_list& copies) const;
    size_t symbols_for(size_t bits) const { return kernel::symbols_for(d_config, bits); }

    tone_config d_config;
    stream d_stream;
};

} // namespace gr::backscatter::kernel
