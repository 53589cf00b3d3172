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

    //! \p items may be what room_for() gave, and are then not copied.
    void append(const T* items, size_t count)
    {
        if (T* room = grow(count); room != items)
            std::copy_n(items, count, room);
    }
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

    //! Forgets all, and goes on at \p position.
    void skip_to(int64_t position) { d_begin = position, d_size = 0; }

    //! Where the next \p count items will go.
    // vector::insert would construct complex numbers one by one, rather than copy memory.
    T* room_for(size_t count)
    {
        if (d_size + count > d_items.size())
            d_items.resize(2 * (d_size + count));
        return d_items.data() + d_size;
    }

    //! Appends \p count items, for the caller to fill.
    T* grow(size_t count)
    {
        T* room = room_for(count);
        d_size += count;
        return room;
    }

private:
    int64_t d_begin, d_size = 0;
    std::vector<T> d_items;
};

} // namespace gr::backscatter::kernel
