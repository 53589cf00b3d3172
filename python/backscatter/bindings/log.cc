// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <spdlog/sinks/base_sink.h>

namespace {

spdlog::sinks::dist_sink_mt& log_backend()
{
    return static_cast<spdlog::sinks::dist_sink_mt&>(
        *gr::logging::singleton().default_backend());
}

/*
 * When a radio's block throws in its thread, GNU Radio only logs that, and the flowgraph hangs.
 * So the log is the one place to learn the driver's reason.
 */
class complaint_sink final : public spdlog::sinks::base_sink<std::mutex>
{
public:
    explicit complaint_sink(const gr::basic_block& block)
        : d_name(block.name()), d_thread_end(block.identifier() + ">]: ")
    {
        set_level(spdlog::level::warn);
    }

    //! The last one, and whether it ended the block's thread.
    std::pair<py::bytes, bool> last()
    {
        const std::lock_guard lock(mutex_);
        return { d_last, d_was_fatal };
    }

private:
    void sink_it_(const spdlog::details::log_msg& message) override
    {
        const std::string text(message.payload.begin(), message.payload.end());
        if (const size_t at = text.find(d_thread_end); at != std::string::npos) {
            d_last = text.substr(at + d_thread_end.size());
            d_was_fatal = true;
        } else if (message.logger_name == spdlog::string_view_t(d_name) && !d_was_fatal) {
            d_last = text;
        }
    }
    void flush_() override {}

    const std::string d_name, d_thread_end;
    std::string d_last;
    bool d_was_fatal = false;
};

struct complaints {
    explicit complaints(const gr::basic_block& block)
        : sink(std::make_shared<complaint_sink>(block))
    {
        log_backend().add_sink(sink);
    }
    ~complaints() { log_backend().remove_sink(sink); }

    const std::shared_ptr<complaint_sink> sink;
};

} // namespace

void bind_log(py::module& m)
{
    py::class_<complaints>(m, "complaints")
        .def(py::init<const gr::basic_block&>(), py::arg("block"))
        .def("last", [](const complaints& self) { return self.sink->last(); });
    m.def("hide_log", [] {
        log_backend().set_sinks({});
        gr::logging::singleton().set_default_level(spdlog::level::warn);
    });
}
