// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <vector>

// Streams whose items are rows of floats; see stage.
namespace gr::backscatter {

template <typename Sample>
constexpr unsigned WIDTH_OF = sizeof(Sample) / sizeof(float);

inline void
copy_column(const float* in, unsigned in_width, size_t count, float* out, unsigned out_width)
{
    for (size_t i = 0; i < count; i++)
        out[i * out_width] = in[i * in_width];
}

//! With a constant width, the loop is vectorised.
template <unsigned WIDTH>
void gather(const float* in, size_t count, float* out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = in[i * WIDTH];
}

template <unsigned WIDTH>
void spread(const float* in, size_t count, float* out)
{
    for (size_t i = 0; i < count; i++) {
        for (unsigned column = 0; column < WIDTH; column++)
            out[i * WIDTH + column] = column == 0 ? in[i] : 0;
    }
}

inline void take_column(const float* in, unsigned width, size_t count, std::vector<float>& out)
{
    out.resize(count);
    if (width == 2 || width == 4)
        (width == 2 ? gather<2> : gather<4>)(in, count, out.data());
    else
        copy_column(in, width, count, out.data(), 1);
}

//! Cuts each row short, or fills it up with zeros.
inline void
copy_rows(const float* in, unsigned in_width, size_t count, float* out, unsigned out_width)
{
    if (in_width == out_width) {
        std::copy_n(in, count * in_width, out);
        return;
    }
    if (in_width == 1 && (out_width == 2 || out_width == 4))
        return (out_width == 2 ? spread<2> : spread<4>)(in, count, out);
    if (in_width < out_width)
        std::fill_n(out, count * out_width, 0);
    for (unsigned column = 0; column < std::min(in_width, out_width); column++)
        copy_column(in + column, in_width, count, out + column, out_width);
}

//! Where a row's tones begin, after its soft chip and a zero. Each has two sidebands, as IQ.
constexpr unsigned SIDEBAND_COLUMN = 2, FLOATS_PER_TONE = 4;

//! Of one or two tones. A constant size saves a call for each row.
inline void copy_sidebands(const float* in,
                           unsigned in_width,
                           size_t count,
                           float* out,
                           unsigned out_width,
                           size_t tones)
{
    for (size_t i = 0; i < count; i++, in += in_width, out += out_width) {
        std::memcpy(out, in, FLOATS_PER_TONE * sizeof(float));
        if (tones == 2)
            std::memcpy(
                out + FLOATS_PER_TONE, in + FLOATS_PER_TONE, FLOATS_PER_TONE * sizeof(float));
    }
}

//! The rows at another width. They are in \p spare, unless they have it already.
inline const float* at_width(
    const void* in, unsigned in_width, size_t count, unsigned width, std::vector<float>& spare)
{
    if (in_width == width)
        return static_cast<const float*>(in);
    spare.resize(count * width);
    if (width == 1)
        take_column(static_cast<const float*>(in), in_width, count, spare);
    else
        copy_rows(static_cast<const float*>(in), in_width, count, spare.data(), width);
    return spare.data();
}

} // namespace gr::backscatter
