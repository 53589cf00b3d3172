// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/fallible.h>
#include <functional>
#include <map>
#include <optional>

namespace gr::backscatter {

//! What a stage has found out besides its output, for a hint or a summary.
using stage_findings = std::map<std::string, double>;

//! The design for a dict of changed settings, or none to keep the present one.
template <typename Design>
using redesigner = std::function<std::optional<Design>(const pmt::pmt_t& changes)>;

/*!
 * \brief One block of a receiver: a converter or a deframer. A *design* says what it does.
 *
 * Settings change in the stream. At the tag "settings", whose value is a dict, a stage flushes,
 * asks its redesigner, starts afresh and passes the tag on. So each stage of a chain changes at
 * the same instant of the signal. A retuned radio is a change of "frequency".
 *
 * An item is a row of floats, and its *width* is their number. A design sees rows of its own
 * width: the stage drops what is beyond that, and fills up with zeros.
 */
class BACKSCATTER_API stage : virtual public gr::block, public fallible
{
public:
    //! As if the next input had that tag. Any thread may call it.
    virtual void change(const pmt::pmt_t& changes) = 0;

    virtual stage_findings findings() const = 0;
};

} // namespace gr::backscatter
