// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <fcntl.h>
#include <unistd.h>
#include <system_error>

namespace gr::backscatter::kernel {

//! Throws errno, unless a signal only interrupted the call. Returns the bytes moved.
inline size_t checked_transfer(ssize_t result, const char* what)
{
    if (result < 0 && errno != EINTR && errno != EAGAIN)
        throw std::system_error(errno, std::generic_category(), what);
    return result < 0 ? 0 : result;
}

//! A duplicate of an open file, which outlives the caller's.
class descriptor
{
public:
    explicit descriptor(int original) : d_number(::fcntl(original, F_DUPFD_CLOEXEC, 3))
    {
        checked_transfer(d_number, "cannot use the file");
    }
    ~descriptor() { ::close(d_number); }
    descriptor(const descriptor&) = delete;
    descriptor& operator=(const descriptor&) = delete;

    operator int() const { return d_number; }

private:
    int d_number;
};

} // namespace gr::backscatter::kernel
