// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::backscatter::kernel {

//! The recent part of an endless stream, addressed by position in the stream.
template <typename T>
class sliding_buffer
{
public:
    explicit sliding_buffer(int64_t begin = 0) : d_begin(begin) {}

    int64_t begin() const { return d_begin; }
    int64_t end() const { return d_begin + static_cast<int64_t>(d_items.size()); }
    const T* at(int64_t position) const { return d_items.data() + (position - d_begin); }
    const T& operator[](int64_t position) const { return *at(position); }

    void append(const T* items, size_t count)
    {
        d_items.insert(d_items.end(), items, items + count);
    }
    void append_copies(T item, size_t count) { d_items.insert(d_items.end(), count, item); }

    //! Frees the past only once it outweighs the rest, so the cost per item is constant.
    void forget_before(int64_t position)
    {
        const int64_t stale = std::min(position, end()) - d_begin;
        if (stale > 0 && 2 * stale >= static_cast<int64_t>(d_items.size())) {
            d_items.erase(d_items.begin(), d_items.begin() + stale);
            d_begin += stale;
        }
    }

private:
    int64_t d_begin;
    std::vector<T> d_items;
};

} // namespace gr::backscatter::kernel
