// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_converter.h"
#include "kernel/dsp/simd.h"
#include <volk/volk.h>
#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

namespace gr::backscatter::kernel {
namespace {

using number = sample_format::number;
constexpr bool HOST_IS_BIG_ENDIAN = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
constexpr float MAX_MAGNITUDE = 1e15f; // its square still fits a float

bool is_usable(float value) { return std::abs(value) < MAX_MAGNITUDE; }

BACKSCATTER_SIMD bool all_usable(const float* values, size_t count)
{
    unsigned usable = 0;
    for (size_t i = 0; i < count; i++)
        usable += is_usable(values[i]);
    return usable == count;
}

// VOLK has no kernel for unsigned samples, whose zero lies between two codes.
BACKSCATTER_SIMD void convert_u8(const uint8_t* __restrict bytes, size_t count, float* out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = (bytes[i] - 127.5f) / 128;
}

template <typename Float, typename Word>
float float_from_bits(uint64_t bits)
{
    const auto word = static_cast<Word>(bits);
    Float value;
    std::memcpy(&value, &word, sizeof value);
    return static_cast<float>(value);
}

void convert_any(const sample_format& format, const uint8_t* bytes, size_t count, float* out)
{
    const uint64_t sign_bit = uint64_t{ 1 } << (8 * format.bytes - 1);
    const double full_scale = sign_bit;
    for (size_t i = 0; i < count; i++, bytes += format.bytes) {
        uint64_t bits = 0;
        for (unsigned k = 0; k < format.bytes; k++)
            bits = bits << 8 | bytes[format.big_endian ? k : format.bytes - 1 - k];
        if (format.type == number::FLOAT)
            out[i] = format.bytes == 4 ? float_from_bits<float, uint32_t>(bits)
                                       : float_from_bits<double, uint64_t>(bits);
        else if (format.type == number::SIGNED)
            out[i] = static_cast<float>((bits ^ sign_bit) / full_scale - 1);
        else
            out[i] = static_cast<float>((bits + 0.5) / full_scale - 1);
    }
}

} // namespace

sample_converter::sample_converter(const sample_format& format, unsigned channels)
    : d_format(format), d_last_good(channels * format.components())
{
    const unsigned bytes = format.bytes;
    if (format.type == number::FLOAT ? bytes != 4 && bytes != 8 : bytes < 1 || bytes > 4)
        throw std::invalid_argument("samples of this size are not supported");
}

bool sample_converter::is_identity() const
{
    return d_format.type == number::FLOAT && d_format.bytes == sizeof(float) &&
           d_format.big_endian == HOST_IS_BIG_ENDIAN;
}

void sample_converter::convert(const uint8_t* bytes, size_t samples, float* out)
{
    if (bytes != reinterpret_cast<uint8_t*>(out))
        convert_values(bytes, samples * width(), out);
    if (d_format.type == number::FLOAT && samples > 0)
        repair(out, samples);
    if (d_format.scale != 1)
        volk_32f_s32f_multiply_32f(out, out, d_format.scale, samples * width());
}

void sample_converter::convert_values(const uint8_t* bytes, size_t count, float* out) const
{
    const bool native = d_format.bytes == 1 || d_format.big_endian == HOST_IS_BIG_ENDIAN;
    const auto is = [&](number type, unsigned size) {
        return native && d_format.type == type && d_format.bytes == size;
    };
    if (is_identity())
        std::memcpy(out, bytes, count * sizeof(float));
    else if (is(number::FLOAT, 8))
        volk_64f_convert_32f(out, reinterpret_cast<const double*>(bytes), count);
    else if (is(number::SIGNED, 2))
        volk_16i_s32f_convert_32f(out, reinterpret_cast<const int16_t*>(bytes), 32768, count);
    else if (is(number::SIGNED, 1))
        volk_8i_s32f_convert_32f(out, reinterpret_cast<const int8_t*>(bytes), 128, count);
    else if (is(number::UNSIGNED, 1))
        convert_u8(bytes, count, out);
    else
        convert_any(d_format, bytes, count, out);
}

void sample_converter::repair(float* values, size_t samples)
{
    const size_t width = this->width();
    float* const end = values + samples * width;
    for (float* sample = all_usable(values, samples * width) ? end - width : values;
         sample < end;
         sample += width) {
        if (std::all_of(sample, sample + width, is_usable)) {
            std::copy_n(sample, width, d_last_good.begin());
        } else {
            std::copy_n(d_last_good.begin(), width, sample);
            d_repaired++;
        }
    }
}

} // namespace gr::backscatter::kernel
