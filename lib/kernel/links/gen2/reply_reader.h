// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "noise_floor.h"
#include "replies.h"
#include "reply_tracker.h"
#include <gnuradio/backscatter/gen2/gen2_config.h>

namespace gr::backscatter::kernel::gen2 {

//! A command that may have been answered.
struct question {
    command asked;
    double end, rtcal; //!< seconds
    reply_context context;
    std::optional<uint16_t> echoed = {}; //!< by an ACK that came next
};

struct reply {
    reply_signal signal;
    message content;
    const char* outcome;
    bool is_proven; //!< by a CRC or by the ACK
};

struct hearing {
    std::optional<reply> best;
    enum { NOBODY, ONE_TAG, SEVERAL_TAGS } heard = NOBODY;
    double offset_hz = 0;

    bool is_proven() const { return best && best->is_proven; }
};

//! Reads what the tags say between two commands.
class reply_reader
{
public:
    explicit reply_reader(const gen2_config& config);

    //! The carrier after the command. \p start is the time of the first sample.
    void load(const gr_complex* samples, size_t count, double start);

    hearing listen(const question& question, const reply_link& link);
    //! Tries every link that a reader with this RTcal could have asked for.
    hearing listen_blindly(const question& question);

    //! How long after the command a reply can go on.
    static double longest_wait(const question& question, const reply_link& link);

private:
    void prepare(const question& question, const reply_link& link);
    void measure_noise(const question& question, const reply_link& link);
    std::optional<double> onset(const question& question, const reply_link& link) const;
    void search_in_time(const question& question,
                        const reply_link& link,
                        std::optional<reply>& best);
    void
    search_late(const question& question, const reply_link& link, std::optional<reply>& best);
    void search(const question& question,
                const reply_link& link,
                double earliest,
                double latest,
                std::optional<reply>& best);
    std::optional<reply> interpret(const question& question, reply_signal signal) const;
    hearing
    judged(const question& question, const reply_link& link, std::optional<reply> best) const;

    gen2_config d_config;
    carrier_stretch d_stretch;
    preamble_search d_search;
    reply_tracker d_tracker;
    double d_end = 0;
    noise_floor d_noise;
};

} // namespace gr::backscatter::kernel::gen2
