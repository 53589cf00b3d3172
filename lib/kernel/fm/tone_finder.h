// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tone_reader.h"
#include <map>
#include <string>

namespace gr::backscatter::kernel {

/*!
 * From audio to frames. Candidates are examined in order, each as soon as its audio is
 * there. Only a frame that is accepted hides the candidates inside it.
 */
class tone_finder
{
public:
    explicit tone_finder(tone_config config);

    void push(const float* audio, size_t count, std::vector<tone_detection>& out);
    //! Flushes, and is then ready for a new stream.
    void finish(std::vector<tone_detection>& out);

    //! The levels from \p ahead samples after the audio so far.
    void note_levels(int64_t ahead, fm_levels levels);

    const std::map<std::string, uint64_t>& outcomes() const { return d_outcomes; }

private:
    struct stream {
        explicit stream(const tone_config& config);

        tone_bank bank;
        tone_search search;
        std::deque<tone_candidate> candidates;
        std::map<int64_t, fm_levels> levels;
        double taken_until = -1e9;
        bool has_ended = false;
        // How far the first candidate has got.
        int64_t awaited = 0;
        std::optional<unsigned> frame_bits;
        size_t partners_tried = 0;
    };
    using copy_list = std::vector<tone_copy>;

    void examine_candidates(std::vector<tone_detection>& out);
    const char* examine(const tone_candidate& candidate, std::vector<tone_detection>& out);
    bool must_wait_for(int64_t position);
    std::optional<unsigned> find_length(const tone_reader& reader, int64_t start);
    unsigned read_header(const copy_list& heads) const;
    copy_list read_copies(const tone_reader& reader, int64_t start, unsigned bits) const;
    tone_detection decode(copy_list copies, unsigned bits) const;
    tone_detection decide(const copy_list& copies, unsigned bits, bool is_header) const;
    size_t symbols_for(size_t bits) const;

    tone_config d_config;
    stream d_stream;
    std::map<std::string, uint64_t> d_outcomes;
};

} // namespace gr::backscatter::kernel
