// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/packet_batch.h"
#include <gnuradio/backscatter/sinks/packet_sink.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/io_signature.h>
#include <exception>
#include <utility>

namespace gr::backscatter {
namespace {

class packet_sink_impl final : public packet_sink
{
public:
    packet_sink_impl(std::function<void(const packet_maker&)> callback,
                     std::function<void()> after_burst)
        : gr::block("packet_sink", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0))
    {
        const pmt::pmt_t port = pmt::mp("packets");
        message_port_register_in(port);
        set_msg_handler(port, [this, callback, after_burst](const pmt::pmt_t& message) {
            if (const auto* batch = dynamic_cast<const packet_batch*>(message.get())) {
                for (size_t i = 0; i < batch->size; i++)
                    attempt(callback, [&] { return batch->make(i); });
            } else {
                attempt(callback, [&] { return message; });
            }
            if (after_burst)
                attempt(after_burst);
        });
    }

private:
    template <typename Function, typename... Arguments>
    void attempt(const Function& function, const Arguments&... arguments)
    {
        try {
            function(arguments...);
        } catch (const std::exception& error) {
            d_logger->error("{:s}", error.what());
        }
    }
};

} // namespace

packet_sink::sptr packet_sink::make(std::function<void(const packet_maker&)> callback,
                                    std::function<void()> after_burst)
{
    return gnuradio::make_block_sptr<packet_sink_impl>(std::move(callback),
                                                       std::move(after_burst));
}

bool feeds_only_a_packet_sink(gr::block& block, const pmt::pmt_t& port)
{
    const pmt::pmt_t subscribers = block.message_subscribers(port);
    return pmt::is_pair(subscribers) && !pmt::is_pair(pmt::cdr(subscribers)) &&
           std::dynamic_pointer_cast<packet_sink>(
               global_block_registry.block_lookup(pmt::caar(subscribers)));
}

} // namespace gr::backscatter
