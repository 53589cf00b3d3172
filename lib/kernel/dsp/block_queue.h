// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <algorithm>
#include <cstdint>
#include <deque>
#include <utility>
#include <vector>

namespace gr::backscatter::kernel {

//! A long delay line that never moves its samples. They are contiguous only within a block.
class block_queue
{
public:
    explicit block_queue(int64_t block) : d_block(block) {}

    int64_t end() const { return d_end; }
    gr_complex* at(int64_t position)
    {
        return d_blocks[position / d_block - d_first_block].data() + position % d_block;
    }
    const gr_complex* at(int64_t position) const
    {
        return d_blocks[position / d_block - d_first_block].data() + position % d_block;
    }

    //! No further than the end of the current block.
    void append(const gr_complex* samples, int64_t count)
    {
        if (d_end / d_block == d_first_block + int64_t(d_blocks.size())) {
            d_spare.resize(d_block);
            d_blocks.push_back(std::exchange(d_spare, {}));
        }
        std::copy_n(samples, count, at(d_end));
        d_end += count;
    }

    void forget_before(int64_t position)
    {
        for (; d_first_block < position / d_block; d_first_block++, d_blocks.pop_front())
            d_spare = std::move(d_blocks.front());
    }

private:
    int64_t d_block, d_first_block = 0, d_end = 0;
    std::deque<std::vector<gr_complex>> d_blocks;
    std::vector<gr_complex> d_spare; //!< the block last read, which is still in the cache
};

} // namespace gr::backscatter::kernel
