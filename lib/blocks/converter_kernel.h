// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rows.h"
#include <gnuradio/backscatter/converter.h>
#include <utility>

namespace gr::backscatter {

//! What a converter runs, from one break in its input to the next.
class converter_kernel
{
public:
    //! It is valid until the next call.
    struct output {
        const float* floats = nullptr;
        size_t size = 0;
        unsigned width = 0; //!< if that is less than the design's, as the rest is 0
    };

    virtual ~converter_kernel() = default;

    virtual output push(const float* const* inputs, size_t count) = 0;
    virtual output finish() = 0;
    //! A tag that describes the signal, \p ahead items after those pushed.
    virtual void read(const tag_t&, int64_t /* ahead */) {}
    //! After each call, which took \p count items. The findings outlive the kernel.
    virtual void update(stage_findings&, size_t /* count */) const {}

    //! Their offsets count from its first output.
    std::vector<tag_t> take_tags() { return std::exchange(d_tags, {}); }

protected:
    void add_tag(int64_t position, const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        tag_t& tag = d_tags.emplace_back();
        tag.offset = position, tag.key = key, tag.value = value;
    }

    template <typename Sample>
    static output output_of(const std::vector<Sample>& samples)
    {
        return { reinterpret_cast<const float*>(samples.data()),
                 samples.size() * WIDTH_OF<Sample> };
    }

private:
    std::vector<tag_t> d_tags;
};

//! Any kernel whose push() and finish() append to a vector.
template <typename Kernel, typename In, typename Out, unsigned PORTS = 1>
class plain_kernel : public converter_kernel
{
public:
    static constexpr unsigned INPUTS = PORTS, INPUT_WIDTH = WIDTH_OF<In>,
                              OUTPUT_WIDTH = WIDTH_OF<Out>;

    template <typename... Arguments>
    explicit plain_kernel(const Arguments&... arguments) : d_kernel(arguments...)
    {
    }

    output push(const float* const* inputs, size_t count) override
    {
        const auto input = [&](int port) { return reinterpret_cast<const In*>(inputs[port]); };
        d_out.clear();
        if constexpr (PORTS == 1)
            d_kernel.push(input(0), count, d_out);
        else
            d_kernel.push(input(0), input(1), count, d_out);
        return complete(d_out);
    }

    output finish() override
    {
        d_out.clear();
        d_kernel.finish(d_out);
        return complete(d_out);
    }

protected:
    //! The place to add tags, or further columns.
    virtual output complete(std::vector<Out>& made) { return output_of(made); }

    Kernel d_kernel;

private:
    std::vector<Out> d_out;
};

//! For a plain_kernel that is made from \p arguments.
template <typename Plain, typename... Arguments>
converter_design
design_of(const char* name, double input_rate, double output_rate, Arguments... arguments)
{
    converter_design design;
    design.name = name, design.inputs = Plain::INPUTS;
    design.input_rate = input_rate, design.output_rate = output_rate;
    design.input_width = Plain::INPUT_WIDTH, design.output_width = Plain::OUTPUT_WIDTH;
    design.make_kernel = [=] { return std::make_unique<Plain>(arguments...); };
    return design;
}

} // namespace gr::backscatter
