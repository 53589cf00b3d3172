// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

namespace gr::backscatter::kernel {

/*!
 * A duplicate of an open file, pipe or socket, which outlives the caller's.
 *
 * The library's only calls to the operating system are here. A transfer returns the bytes
 * moved, which are 0 if a signal interrupted it, and throws std::system_error on a failure.
 */
class descriptor
{
public:
    explicit descriptor(int original);
    ~descriptor();
    descriptor(const descriptor&) = delete;
    descriptor& operator=(const descriptor&) = delete;

    //! Whether there are bytes to read, or the stream has ended, within the time.
    bool wait(int milliseconds) const;
    //! Nothing once the stream has ended.
    std::optional<size_t> read(void* bytes, size_t size) const;
    //! Nothing if \p position is past the file's end.
    std::optional<size_t> read_at(uint64_t position, void* bytes, size_t size) const;
    size_t write(const void* bytes, size_t size) const;

private:
    int d_number;
};

} // namespace gr::backscatter::kernel
