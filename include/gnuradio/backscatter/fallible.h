// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/backscatter/api.h>
#include <gnuradio/block.h>
#include <mutex>
#include <string>

namespace gr::backscatter {

/*!
 * A block whose work can fail. GNU Radio only logs an exception from work(), and the
 * flowgraph then waits for ever. These blocks end their stream instead, and keep the
 * reason.
 */
class BACKSCATTER_API fallible
{
public:
    //! Why the block ended early; empty if it did not.
    std::string failure() const
    {
        const std::lock_guard lock(d_mutex);
        return d_failure;
    }

protected:
    template <typename Work>
    int guarded(const gr::logger_ptr& logger, Work&& work)
    {
        try {
            return work();
        } catch (const std::exception& error) {
            logger->error("{:s}", error.what());
            const std::lock_guard lock(d_mutex);
            d_failure = error.what();
            return gr::block::WORK_DONE;
        }
    }

private:
    mutable std::mutex d_mutex;
    std::string d_failure;
};

} // namespace gr::backscatter
