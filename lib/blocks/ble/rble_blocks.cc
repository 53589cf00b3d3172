// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/links/ble/fsk_keyer.h"
#include <gnuradio/backscatter/ble/rble_blocks.h>
#include <gnuradio/io_signature.h>

namespace gr::backscatter {

namespace {

//! A malformed message is logged, and the block goes on.
void handle(gr::block& block,
            const gr::logger_ptr& logger,
            const std::string& port,
            std::function<void(pmt::pmt_t)> function)
{
    block.set_msg_handler(pmt::mp(port), [logger, function](const pmt::pmt_t& message) {
        try {
            function(message);
        } catch (const std::exception& error) {
            logger->error("{:s}", error.what());
        }
    });
}

class rble_radio_impl final : public rble_radio
{
public:
    rble_radio_impl(double sample_rate,
                    std::function<exciter_burst()> next_burst,
                    std::function<void(pmt::pmt_t)> take_command)
        : gr::sync_block("rble_radio",
                         io_signature::make(0, 0, 0),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_keyer(sample_rate, fsk_shape::GAUSSIAN, 0, [this, next_burst] {
              exciter_burst next = next_burst();
              if (next.excites)
                  message_port_pub(d_port, pmt::PMT_T);
              return std::move(next.burst);
          })
    {
        message_port_register_out(d_port);
        message_port_register_in(pmt::mp("commands"));
        handle(*this, d_logger, "commands", std::move(take_command));
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        return guarded(d_logger, [&] {
            return int(d_keyer.generate(static_cast<gr_complex*>(outputs[0]), room));
        });
    }

private:
    const pmt::pmt_t d_port = pmt::mp("excitations");
    kernel::fsk_keyer d_keyer;
};

class rble_relay_impl final : public rble_relay
{
public:
    rble_relay_impl(responder on_packet, responder on_excitation)
        : gr::block("rble_relay", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0))
    {
        message_port_register_out(d_port);
        answer("packets", std::move(on_packet));
        answer("excitations", std::move(on_excitation));
    }

private:
    void answer(const std::string& port, responder respond)
    {
        message_port_register_in(pmt::mp(port));
        handle(*this, d_logger, port, [this, respond](const pmt::pmt_t& message) {
            if (const pmt::pmt_t command = respond(message))
                message_port_pub(d_port, command);
        });
    }

    const pmt::pmt_t d_port = pmt::mp("commands");
};

} // namespace

rble_radio::sptr rble_radio::make(double sample_rate,
                                  std::function<exciter_burst()> next_burst,
                                  std::function<void(pmt::pmt_t)> take_command)
{
    return gnuradio::make_block_sptr<rble_radio_impl>(
        sample_rate, std::move(next_burst), std::move(take_command));
}

rble_relay::sptr rble_relay::make(responder on_packet, responder on_excitation)
{
    return gnuradio::make_block_sptr<rble_relay_impl>(std::move(on_packet),
                                                      std::move(on_excitation));
}

} // namespace gr::backscatter
