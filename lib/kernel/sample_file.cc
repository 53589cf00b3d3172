// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_file.h"
#include <fcntl.h>
#include <unistd.h>
#include <system_error>

namespace gr::backscatter::kernel {

sample_file::sample_file(const file_layout& layout)
    : d_layout(layout),
      d_converter(layout.format),
      d_descriptor(::open(layout.path.c_str(), O_RDONLY | O_CLOEXEC))
{
    if (d_descriptor < 0)
        throw std::system_error(errno, std::generic_category(), "cannot open the recording");
}

sample_file::~sample_file() { ::close(d_descriptor); }

void sample_file::read(uint64_t first, size_t count, float* out)
{
    const size_t sample_size = d_converter.bytes_per_sample();
    const uint64_t start = d_layout.first_byte + first * sample_size;
    d_bytes.resize(count * sample_size);
    for (size_t done = 0; done < d_bytes.size();) {
        const ssize_t got =
            ::pread(d_descriptor, &d_bytes[done], d_bytes.size() - done, start + done);
        if (got == 0)
            throw std::runtime_error("the recording became shorter while it was read");
        if (got < 0 && errno != EINTR)
            throw std::system_error(
                errno, std::generic_category(), "cannot read the recording");
        done += std::max<ssize_t>(got, 0);
    }
    d_converter.convert(d_bytes.data(), count, out);
}

} // namespace gr::backscatter::kernel
