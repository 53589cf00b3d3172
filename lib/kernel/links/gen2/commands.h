// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "message.h"
#include "pulse_reader.h"
#include "reply_link.h"

namespace gr::backscatter::kernel::gen2 {

//! What a tag answers with.
enum class answer {
    NONE,
    RN16,
    EPC,
    WORD,    //!< a handle or a further RN16, and a CRC
    DATA,    //!< a header bit, words or an error code, the handle and a CRC
    DELAYED, //!< likewise, up to 20 ms later
    UNKNOWN, //!< anything that ends in a CRC, at once or later
};

struct command {
    const char* name;
    message content;
    answer expects = answer::NONE;
    size_t longest_reply = 0;            //!< in bits
    std::optional<reply_link> link = {}; //!< which a Query sets
    std::optional<uint16_t> echoed = {}; //!< by an ACK

    bool may_answer_late() const
    {
        return expects == answer::DELAYED || expects == answer::UNKNOWN;
    }
};

//! Nothing, if the bits have no command's shape.
std::optional<command> read_command(const interruption& heard);

} // namespace gr::backscatter::kernel::gen2
