// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "commands.h"

namespace gr::backscatter::kernel::gen2 {

//! The bits of the EPC bank, up to where a Select told the tags to begin their replies.
struct truncation {
    size_t pointer;
    bit_vector mask;
};

//! Nothing, unless \p select asks for it.
std::optional<truncation> truncation_of(const message& select);

//! What the exchange so far says about a reply.
struct reply_context {
    const char* word_name; //!< what a lone word is called
    std::optional<truncation> truncated;
};

/*!
 * A reply with a CRC, among the bits heard after a command. The signal seemed to end after
 * \p measured bits, and \p bits go on a little. Nothing, if no reply ends about there.
 * One that fails its CRC has no fields.
 */
std::optional<message> read_reply(answer expected,
                                  const bit_vector& bits,
                                  size_t measured,
                                  const reply_context& context);

//! Whether a reply of \p length bits can have seemed to end after \p measured.
bool ends_near(size_t length, size_t measured, bool is_proven);

} // namespace gr::backscatter::kernel::gen2
