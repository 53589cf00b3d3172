// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/outcomes.h"
#include "rows.h"
#include <gnuradio/backscatter/deframer.h>
#include <gnuradio/backscatter/frame_trace.h>

namespace gr::backscatter {

struct found_frame {
    frame_trace trace;
    std::function<pmt::pmt_t(const time_origin&)> make_packet; //!< see pdu_maker
    std::vector<path_point> path_points;
};

template <typename Detection, typename = void>
constexpr bool HAS_PATH_POINTS = false;
template <typename Detection>
constexpr bool HAS_PATH_POINTS<Detection, std::void_t<decltype(Detection::path_points)>> = true;

//! What a deframer runs.
class frame_reader
{
public:
    virtual ~frame_reader() = default;

    virtual void push(const float* rows, size_t count) = 0;
    //! What is pushed after this is a new stream.
    virtual void finish() = 0;
    //! A tag that describes the signal, \p ahead items after those pushed.
    virtual void read(const tag_t&, int64_t /* ahead */) {}

    virtual std::vector<found_frame> take_frames() = 0;
    virtual kernel::outcome_counts outcomes() const = 0;
    virtual stage_findings findings() const { return {}; }
    //! A dict, for the monitor.
    virtual pmt::pmt_t status() const { return pmt::make_dict(); }
};

//! Any finder of frames with push(), finish() and outcomes().
template <typename Finder, typename Detection, typename In = float>
class plain_reader : public frame_reader
{
public:
    static constexpr unsigned INPUT_WIDTH = WIDTH_OF<In>;
    using maker = std::shared_ptr<const pdu_maker<Detection>>;

    template <typename... Arguments>
    explicit plain_reader(maker make_pdu, const Arguments&... arguments)
        : d_finder(arguments...), d_make_pdu(std::move(make_pdu))
    {
    }

    void push(const float* rows, size_t count) override
    {
        d_finder.push(reinterpret_cast<const In*>(rows), count, d_found);
    }

    void finish() override { d_finder.finish(d_found); }

    std::vector<found_frame> take_frames() final
    {
        std::vector<found_frame> frames;
        for (Detection& each : d_found) {
            found_frame& frame = frames.emplace_back();
            std::swap(frame.trace, each.trace);
            if constexpr (HAS_PATH_POINTS<Detection>)
                std::swap(frame.path_points, each.path_points);
            frame.make_packet = [make = d_make_pdu, own = std::move(each)](
                                    const time_origin& origin) { return (*make)(own, origin); };
        }
        d_found.clear();
        return frames;
    }

    kernel::outcome_counts outcomes() const final { return d_finder.outcomes(); }

protected:
    Finder d_finder;
    std::vector<Detection> d_found;

private:
    const maker d_make_pdu;
};

//! For a plain_reader whose finder is made from \p arguments.
template <typename Plain, typename Detection, typename... Arguments>
deframer_design reader_design(const char* name,
                              double input_rate,
                              pdu_maker<Detection> make_pdu,
                              Arguments... arguments)
{
    const auto shared = std::make_shared<const pdu_maker<Detection>>(std::move(make_pdu));
    deframer_design design;
    design.name = name, design.input_rate = input_rate, design.input_width = Plain::INPUT_WIDTH;
    design.make_reader = [=] { return std::make_unique<Plain>(shared, arguments...); };
    return design;
}

} // namespace gr::backscatter
