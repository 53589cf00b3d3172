// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gr::backscatter::kernel {

/*!
 * A leaky bucket that bounds the work for each second of input, whatever that holds. While it
 * overflows, a candidate gets a single pass, and needs ever more evidence for that.
 *
 * Work counts fitted chips, and times count chips of the stream: results do not depend on the
 * CPU.
 */
class work_limiter
{
public:
    //! What a frame's length of input is allowed may be spent at its start.
    work_limiter(double work_per_chip, double frame_chips, double least_evidence)
        : d_leak(work_per_chip),
          d_depth(LEAST_DEPTH + d_leak * frame_chips),
          d_least_evidence(least_evidence)
    {
    }

    //! Candidates come in the order of their starts.
    bool admits(double start, double evidence)
    {
        d_debt = std::max(0.0, d_debt - d_leak * std::max(0.0, start - d_now));
        d_now = start, d_latest = 0;
        return d_debt < d_depth || evidence > d_least_evidence * std::exp(d_debt / d_depth - 1);
    }
    //! What may still be spent on care.
    double allowance() const { return d_depth - d_debt; }
    void charge(uint64_t work) { d_debt += work, d_latest += work, d_total += work; }
    //! The last candidate was a frame, of which about one pass is free unless it overlaps the
    //! last.
    void refund(double start, double end)
    {
        if (start > d_refunded_until - 1)
            d_debt -= std::min(d_latest, FREE_PER_CHIP * (end - start)), d_refunded_until = end;
    }
    void restart() { d_now = 0, d_debt = 0, d_refunded_until = -INFINITY; }

    uint64_t total() const { return d_total; }

private:
    static constexpr double LEAST_DEPTH = 4e4, FREE_PER_CHIP = 8;

    double d_leak, d_depth, d_least_evidence;
    double d_debt = 0, d_latest = 0, d_now = 0, d_refunded_until = -INFINITY;
    uint64_t d_total = 0;
};

} // namespace gr::backscatter::kernel
