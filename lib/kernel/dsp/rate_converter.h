// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

struct soxr;

namespace gr::backscatter::kernel {

//! Resamples by any ratio and without delay, by libsoxr. An Item is one or more floats.
class float_rate_converter
{
public:
    //! The edges are shares of half the lower rate.
    struct band {
        double pass = 0.9, stop = 1;
    };

protected:
    float_rate_converter(double from_rate, double to_rate, unsigned channels, band edges);

    //! Null \p samples flush. Returns the number of items that are now at converted().
    size_t convert(const float* samples, size_t count);
    const float* converted() const { return d_output.data(); }

private:
    double d_ratio;
    unsigned d_channels;
    std::unique_ptr<soxr, void (*)(soxr*)> d_soxr;
    std::vector<float> d_input, d_output;
};

template <typename Item>
class rate_converter : public float_rate_converter
{
public:
    rate_converter(double from_rate, double to_rate, band edges = {})
        : float_rate_converter(from_rate, to_rate, sizeof(Item) / sizeof(float), edges)
    {
    }

    void push(const Item* samples, size_t count, std::vector<Item>& out)
    {
        if (count > 0)
            append(convert(reinterpret_cast<const float*>(samples), count), out);
    }

    void finish(std::vector<Item>& out) { append(convert(nullptr, 0), out); }

private:
    void append(size_t count, std::vector<Item>& out) const
    {
        const auto* items = reinterpret_cast<const Item*>(converted());
        out.insert(out.end(), items, items + count);
    }
};

} // namespace gr::backscatter::kernel
