// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/backscatter/reflector.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/random.h>

namespace gr::backscatter {
namespace {

class reflector_impl final : public reflector
{
public:
    reflector_impl(gr_complex tag_path, float noise_power, uint64_t seed)
        : gr::sync_block("reflector",
                         io_signature::makev(2, 2, { sizeof(gr_complex), sizeof(float) }),
                         io_signature::make(1, 1, sizeof(gr_complex))),
          d_tag_path(tag_path),
          d_noise_deviation(std::sqrt(noise_power / 2)),
          d_random(2 * seed + 2) // never 0, which means the time of day, nor a programme's
    {
    }

    int
    work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const auto* carrier = static_cast<const gr_complex*>(inputs[0]);
        const auto* state = static_cast<const float*>(inputs[1]);
        auto* out = static_cast<gr_complex*>(outputs[0]);
        for (int i = 0; i < count; i++)
            out[i] = carrier[i] * (1.0f + d_tag_path * state[i]);
        for (int i = 0; i < count && d_noise_deviation > 0; i++)
            out[i] += d_noise_deviation * gr_complex{ d_random.gasdev(), d_random.gasdev() };
        return count;
    }

private:
    const gr_complex d_tag_path;
    const float d_noise_deviation;
    gr::random d_random;
};

} // namespace

reflector::sptr reflector::make(gr_complex tag_path, float noise_power, uint64_t seed)
{
    return gnuradio::make_block_sptr<reflector_impl>(tag_path, noise_power, seed);
}

} // namespace gr::backscatter
