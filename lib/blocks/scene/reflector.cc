// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/scene/gaussian_noise.h"
#include "kernel/dsp/numbers.h"
#include "kernel/scene/fader.h"
#include "kernel/scene/room.h"
#include "blocks/stream_end.h"
#include <gnuradio/backscatter/scene/reflector.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::backscatter {
namespace {

void check_shape(const std::vector<antenna_paths>& antennas, size_t count, size_t tags)
{
    const auto is_unlike = [&](const antenna_paths& each) { return each.tags.size() != tags; };
    if (antennas.size() != count || tags == 0 ||
        std::any_of(antennas.begin(), antennas.end(), is_unlike))
        throw std::invalid_argument("every antenna needs a path from every tag");
}

class reflector_impl final : public reflector
{
public:
    reflector_impl(const std::vector<antenna_paths>& antennas,
                   float noise_power,
                   uint32_t seed,
                   const fading_config& fading,
                   const room_config& room)
        : gr::block("reflector",
                    io_signature::makev(antennas[0].tags.size() + 1,
                                        antennas[0].tags.size() + 1,
                                        { sizeof(gr_complex), sizeof(float) }),
                    io_signature::make(antennas.size(), antennas.size(), sizeof(gr_complex))),
          d_antennas(antennas)
    {
        set_tag_propagation_policy(TPP_DONT);
        for (size_t i = 0; i < antennas.size(); i++) {
            d_noises.emplace_back(noise_power, seed, i + 1);
            d_rooms.emplace_back(room, seed, i);
        }
        for (size_t i = 0; i < antennas.size() * (antennas[0].tags.size() + 1); i++)
            d_faders.emplace_back(fading, seed, i);
    }

    void change(const std::vector<antenna_paths>& antennas, float noise_power) override
    {
        const std::lock_guard lock(d_paths_mutex);
        check_shape(antennas, d_antennas.size(), d_antennas[0].tags.size());
        d_antennas = antennas;
        for (kernel::gaussian_noise& noise : d_noises)
            noise.set_power(noise_power);
    }

    void forecast(int room, gr_vector_int& required) override
    {
        required[0] = room;
        for (size_t port = 1; port < required.size(); port++)
            required[port] = input_has_ended(*this, port) ? 0 : room;
    }

    int general_work(int count,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        std::vector<int> sending;
        for (int port = 1; port < int(inputs.size()); port++) {
            if (!is_last_input(*this, 0, port)) {
                sending.push_back(port);
                count = std::min(count, available[port]);
            }
        }
        if (sending.empty())
            return WORK_DONE;

        const std::lock_guard lock(d_paths_mutex);
        d_path.resize(std::max<size_t>(d_path.size(), count));
        const auto* carrier = static_cast<const gr_complex*>(inputs[0]);
        for (size_t antenna = 0; antenna < outputs.size(); antenna++) {
            auto* out = static_cast<gr_complex*>(outputs[antenna]);
            kernel::fader* faders = &d_faders[antenna * inputs.size()];
            faders[0].generate(d_antennas[antenna].direct, count, out);
            d_rooms[antenna].add_paths(d_antennas[antenna].tags[0], count, out);
            for (const int port : sending) {
                const auto* state = static_cast<const float*>(inputs[port]);
                faders[port].generate(d_antennas[antenna].tags[port - 1], count, d_path.data());
                d_rooms[antenna].move(count, d_path.data());
                for (int i = 0; i < count; i++)
                    out[i] += d_path[i] * state[i];
            }
            for (int i = 0; i < count; i++)
                out[i] = kernel::times(out[i], carrier[i]);
            d_rooms[antenna].add_interference(count, out);
            d_noises[antenna].add_to(out, count);
        }
        consume(0, count);
        for (const int port : sending)
            consume(port, count);
        return count;
    }

private:
    std::mutex d_paths_mutex;
    std::vector<antenna_paths> d_antennas;
    std::vector<kernel::gaussian_noise> d_noises;
    std::vector<kernel::fader> d_faders; //!< for each antenna, one for each input
    std::vector<kernel::room> d_rooms;
    std::vector<gr_complex> d_path;
};

} // namespace

reflector::sptr reflector::make(const std::vector<antenna_paths>& antennas,
                                float noise_power,
                                uint32_t seed,
                                const fading_config& fading,
                                const room_config& room)
{
    check_shape(antennas, antennas.size(), antennas.empty() ? 0 : antennas[0].tags.size());
    return gnuradio::make_block_sptr<reflector_impl>(antennas, noise_power, seed, fading, room);
}

} // namespace gr::backscatter
