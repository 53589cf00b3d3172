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
    int64_t end() const { return d_begin + d_size; }
    const T* at(int64_t position) const { return d_items.data() + (position - d_begin); }
    T* at(int64_t position) { return d_items.data() + (position - d_begin); }
    const T& operator[](int64_t position) const { return *at(position); }

    void append(const T* items, size_t count) { std::copy_n(items, count, grow(count)); }
    void append_copies(T item, size_t count) { std::fill_n(grow(count), count, item); }

    //! Frees the past only once it is \p slack times the rest, so the cost per item is
    //! constant.
    void forget_before(int64_t position, int64_t slack = 1)
    {
        const int64_t stale = std::min(position, end()) - d_begin;
        if (stale > 0 && stale >= slack * (d_size - stale)) {
            d_size -= stale;
            d_begin += stale;
            std::copy_n(d_items.data() + stale, d_size, d_items.data());
        }
    }

    //! Room for \p count more items, for the caller to fill.
    // vector::insert would construct complex numbers one by one, rather than copy memory.
    T* grow(size_t count)
    {
        d_size += count;
        if (static_cast<size_t>(d_size) > d_items.size())
            d_items.resize(2 * d_size);
        return d_items.data() + (d_size - count);
    }

private:
    int64_t d_begin, d_size = 0;
    std::vector<T> d_items;
};

} // namespace gr::backscatter::kernel
