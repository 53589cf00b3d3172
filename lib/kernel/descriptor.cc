// SPDX-License-Identifier: GPL-3.0-or-later
#include "descriptor.h"
#include <fcntl.h>
#include <algorithm>
#include <cerrno>
#include <system_error>

#ifdef _WIN32
#define NOMINMAX 1
#include <io.h>
#include <windows.h>
#else
#include <poll.h>
#include <unistd.h>
#endif

namespace gr::backscatter::kernel {
namespace {

size_t checked_transfer(int64_t result, const char* what)
{
    if (result < 0 && errno != EINTR && errno != EAGAIN)
        throw std::system_error(errno, std::generic_category(), what);
    return std::max<int64_t>(result, 0);
}

std::optional<size_t> checked_read(int64_t result)
{
    // A server that loses its power or its network shows as a reset, or as a time-out.
    if (result == 0 || (result < 0 && (errno == ECONNRESET || errno == ETIMEDOUT)))
        return std::nullopt;
    return checked_transfer(result, "cannot read");
}

} // namespace

#ifdef _WIN32

namespace {

constexpr size_t MOST_BYTES = 1 << 30; // the C runtime counts them in an int

} // namespace

descriptor::descriptor(int original) : d_number(::_dup(original))
{
    checked_transfer(d_number, "cannot use the file");
    ::_setmode(d_number, _O_BINARY);
}

descriptor::~descriptor() { ::_close(d_number); }

bool descriptor::wait(int milliseconds) const
{
    // Windows cannot wait for a pipe. Peeking fails at its end, and on a file.
    const HANDLE pipe = reinterpret_cast<HANDLE>(::_get_osfhandle(d_number));
    for (const ULONGLONG end = ::GetTickCount64() + milliseconds;; ::Sleep(1)) {
        DWORD ready = 0;
        if (!::PeekNamedPipe(pipe, nullptr, 0, nullptr, &ready, nullptr) || ready > 0)
            return true;
        if (::GetTickCount64() >= end)
            return false;
    }
}

std::optional<size_t> descriptor::read(void* bytes, size_t size) const
{
    return checked_read(::_read(d_number, bytes, std::min(size, MOST_BYTES)));
}

std::optional<size_t> descriptor::read_at(uint64_t position, void* bytes, size_t size) const
{
    checked_transfer(::_lseeki64(d_number, position, SEEK_SET), "cannot read");
    return read(bytes, size);
}

size_t descriptor::write(const void* bytes, size_t size) const
{
    return checked_transfer(::_write(d_number, bytes, std::min(size, MOST_BYTES)),
                            "cannot write");
}

#else

descriptor::descriptor(int original) : d_number(::fcntl(original, F_DUPFD_CLOEXEC, 3))
{
    checked_transfer(d_number, "cannot use the file");
}

descriptor::~descriptor() { ::close(d_number); }

bool descriptor::wait(int milliseconds) const
{
    pollfd request{ d_number, POLLIN, 0 };
    return ::poll(&request, 1, milliseconds) > 0;
}

std::optional<size_t> descriptor::read(void* bytes, size_t size) const
{
    return checked_read(::read(d_number, bytes, size));
}

std::optional<size_t> descriptor::read_at(uint64_t position, void* bytes, size_t size) const
{
    return checked_read(::pread(d_number, bytes, size, position));
}

size_t descriptor::write(const void* bytes, size_t size) const
{
    return checked_transfer(::write(d_number, bytes, size), "cannot write");
}

#endif

} // namespace gr::backscatter::kernel
