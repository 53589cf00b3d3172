// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/outcomes.h"
#include "diversity_branches.h"

namespace gr::backscatter::kernel {

//! What finding frames and following a stream without any have in common.
class chip_finder
{
public:
    explicit chip_finder(deframer_config config);
    chip_finder(const chip_finder&) = delete;
    virtual ~chip_finder() = default;

    //! For the further streams that have the same tag in them.
    diversity_branches& branches() { return d_branches; }
    //! What the demodulator measured, from \p ahead samples after those pushed.
    void note(int64_t ahead, std::vector<double> notes);

    virtual void push(const float* samples, size_t count, std::vector<detection>& out) = 0;
    //! What is pushed after this is a new stream.
    virtual void finish(std::vector<detection>& out) = 0;
    virtual const outcome_counts& outcomes() const = 0;

protected:
    std::vector<double> notes_at(double position) const;
    void forget_before(int64_t position);
    void restart();

    const deframer_config d_config;
    diversity_branches d_branches;

private:
    std::deque<std::pair<int64_t, std::vector<double>>> d_notes;
};

} // namespace gr::backscatter::kernel
