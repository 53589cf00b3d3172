// SPDX-License-Identifier: GPL-3.0-or-later
#include "ucode_decider.h"
#include "kernel/dsp/numbers.h"

namespace gr::backscatter::kernel {
namespace {

using complex = std::complex<double>;

constexpr size_t NEIGHBOURS = 10;    // to each side
constexpr double SIZE_PRIOR = 4;     // the frame's mean size counts as this many neighbours
constexpr double DISTORTION = 0.005; // of a 1's power, as timing errors leak it into a 0
constexpr double COHERENT = 0.75;
constexpr int PASSES = 3;
constexpr double TINY = 1e-60;

double log_bessel(double x) { return x + std::log(scaled_bessel(x)); }

struct levels {
    double size, noise, zeros;

    //! From the first bits.size() tones.
    levels(const std::vector<gr_complex>& tones, const bit_vector& bits)
    {
        std::array<double, 2> power = {}, count = { TINY, TINY };
        for (size_t k = 0; k < bits.size(); k++)
            power[bits[k]] += std::norm(tones[k]), count[bits[k]]++;
        const double on = power[1] / count[1];
        noise = power[0] / count[0] + TINY;
        zeros = count[0];
        size = std::sqrt(std::max(on - noise, on / 2));
    }
};

//! Of the ones around a bit, without it.
struct neighbourhood {
    complex sum;
    double sizes = 0, count = 0;

    neighbourhood(const std::vector<gr_complex>& tones, const bit_vector& bits, size_t k)
    {
        for (size_t j = k - std::min(k, NEIGHBOURS); j <= k + NEIGHBOURS && j < bits.size();
             j++) {
            if (bits[j] && j != k)
                sum += tones[j], sizes += std::abs(tones[j]), count++;
        }
    }
};

bool keeps_phase(const std::vector<gr_complex>& tones, const bit_vector& bits)
{
    double agreed = 0, possible = 0;
    for (size_t k = 0; k < bits.size(); k++) {
        const complex around = bits[k] ? neighbourhood(tones, bits, k).sum : 0;
        agreed += (complex(tones[k]) * std::conj(around)).real();
        possible += std::abs(tones[k]) * std::abs(around);
    }
    return agreed > COHERENT * possible;
}

} // namespace

ucode_reading decide_matched(const std::vector<gr_complex>& tones, const bit_vector& known)
{
    ucode_reading reading{ known };
    for (int pass = 0; pass < PASSES; pass++) {
        const bit_vector before = reading.bits;
        const levels all(tones, before);
        const double noise = all.noise + DISTORTION * squared(all.size);
        const bool is_coherent = pass > 0 && keeps_phase(tones, before);
        reading = { known, squared(all.size) / all.noise, 1 };
        reading.size = all.size;
        for (size_t k = known.size(); k < tones.size(); k++) {
            // The first pass goes by the bits just decided, so that it follows a fade too.
            const neighbourhood near(tones, pass > 0 ? before : reading.bits, k);
            const double size =
                (near.sizes + SIZE_PRIOR * all.size) / (near.count + SIZE_PRIOR);
            const double gain = 2 * size / noise;
            const complex prior = is_coherent ? gain * near.sum : 0;
            const double in_known_noise =
                log_bessel(std::abs(prior + gain * complex(tones[k]))) -
                log_bessel(std::abs(prior)) - squared(size) / noise;
            // The noise is known only from so many zeros, which gives it Student's tails.
            const double log_odds = std::copysign(
                all.zeros * std::log1p(std::abs(in_known_noise) / all.zeros), in_known_noise);
            reading.bits.push_back(log_odds > 0);
            reading.llrs.push_back(log_odds);
            reading.confidence /= 1 + std::exp(-std::abs(log_odds));
        }
    }
    return reading;
}

bit_vector decide_by_vote(const slice_store& slices,
                          const bit_grid& grid,
                          size_t count,
                          const ucode_config& config)
{
    constexpr int THIRD = slice_store::PER_BIT / 3;
    const auto third = [&](size_t index) {
        const int64_t first = std::llround(slice_store::bit_start(grid, index / 3));
        const cycle_sums sums = slices.sum(first + index % 3 * THIRD, THIRD);
        return sums.taxicab() / std::max(sums.cycles, 1.0f);
    };
    const size_t training =
        config.preamble_bits ? config.preamble_bits : config.known_bits.size();
    double threshold = 0;
    for (size_t i = 0; i < 3 * training; i++)
        threshold += third(i) / (3 * training);

    bit_vector bits = config.known_bits;
    for (size_t i = 3 * bits.size(); i < 3 * count; i += 3)
        bits.push_back((third(i) > threshold) + (third(i + 1) > threshold) +
                           (third(i + 2) > threshold) >=
                       2);
    return bits;
}

frame_trace trace_of(const std::vector<gr_complex>& tones, const bit_vector& bits)
{
    const double size = levels(tones, bits).size;
    frame_trace trace;
    for (size_t k = 0; k < std::min(bits.size(), frame_trace::MAX_POINTS); k++) {
        trace.values.push_back(std::abs(tones[k]));
        trace.decisions.push_back(bits[k] * size);
    }
    return trace;
}

} // namespace gr::backscatter::kernel
