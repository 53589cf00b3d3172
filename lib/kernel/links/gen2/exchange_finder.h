// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/outcomes.h"
#include "inventory_keeper.h"
#include "reply_reader.h"

namespace gr::backscatter::kernel::gen2 {

//! A command or a reply. What does not apply, or is not known, is NaN.
struct detection {
    bool is_from_tag;
    const char* command_name;
    message content;
    bool is_trusted;
    double start, end;
    gen2_levels levels;
    double carrier_offset, clock_error, tari;
    const char* coding; //!< of a reply, or none
    frame_trace trace;
    std::vector<path_point> path_points = {};
    bool is_answered = false; //!< of a slot
};

struct finder_config : gen2_config {
    std::shared_ptr<inventory_keeper> inventory;
    bool reports_slots = false; //!< each one, empty or not, in place of the replies
};

//! Follows an exchange: each command says what to listen for until the next.
class exchange_finder
{
public:
    explicit exchange_finder(const finder_config& config);

    void push(const gr_complex* samples, size_t count, std::vector<detection>& out);
    void push(const float* envelope, size_t count, std::vector<detection>& out);
    void finish(std::vector<detection>& out);

    const outcome_counts& outcomes() const { return d_outcomes; }

private:
    struct known_link {
        reply_link link;
        double rtcal;
        bool is_from_query; //!< or else from a reply
    };

    void advance(bool has_ended, std::vector<detection>& out);
    void take(const interruption& heard, std::vector<detection>& out);
    //! Whether a Query has said how the tags are to reply.
    bool is_link_told() const { return d_link && d_link->is_from_query; }
    double longest_wait() const;
    double slot_end() const;
    bool can_hold(const reply_link& link) const;
    void close_question(double end, std::vector<detection>& out);
    hearing listen();
    void report(reply found, double carrier_offset, std::vector<detection>& out);
    detection slot_of(const hearing& result) const;

    finder_config d_config;
    sliding_buffer<gr_complex> d_input;
    int64_t d_examined = 0;
    std::vector<float> d_envelope;
    pulse_reader d_pulses;
    reply_reader d_replies;

    std::optional<question> d_question;
    std::optional<known_link> d_link;
    bool d_follows_ack = false;
    byte_vector d_handle; //!< the last that a tag gave
    std::optional<truncation> d_truncated;
    size_t d_fruitless_searches = 0;
    outcome_counts d_outcomes{ { outcome::PACKET, 0 } };
};

} // namespace gr::backscatter::kernel::gen2
