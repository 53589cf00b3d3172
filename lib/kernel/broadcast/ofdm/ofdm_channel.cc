// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm_channel.h"
#include "kernel/dsp/order_statistics.h"
#include "kernel/dsp/simd.h"
#include "ofdm_acquisition.h"
#include "soft_slicer.h"

namespace gr::backscatter::kernel {
namespace {

constexpr int BATCH_SYMBOLS = 8; // between two updates
constexpr float LEARNING = 0.3f; // of a batch's error
constexpr int NOISE_REACH = 2;   // in bins, so that each has a pilot's within it
constexpr double ECHO_REACH =
    0.145; // of the useful part: less than half what the pilots resolve
constexpr int SMOOTHING_ROUNDS = 12, CONSTELLATION_SYMBOLS = 4;
constexpr int CHECKED_SPACING = 8; // of the carriers that stand in for pilots
constexpr float LEAST_EXCESS = 0.2f;
// In one carrier. It would be half of this in noise, but a symbol's energy varies less.
constexpr double POWER_INFORMATION = 4;
constexpr float LEAST_NOISE = 1e-5f; // of the mean carrier

struct carrier_sums {
    float energy, information, doubt, real, imag, lever, spread, moment;
};

//! \p parts are the symbols as decided, and \p doubts their variances.
BACKSCATTER_SIMD carrier_sums compare(const gr_complex* bins,
                                      const gr_complex* gains,
                                      gr_complex gain,
                                      const float* const parts[2],
                                      const float* doubts,
                                      const float* precisions,
                                      float scale,
                                      int count,
                                      gr_complex* errors,
                                      gr_complex* reference)
{
    float energy = 0, information = 0, doubt = 0, real = 0, imag = 0, lever = 0, spread = 0,
          moment = 0;
    const float *first = parts[0], *second = parts[1];
#pragma omp simd reduction(+ : energy, information, doubt, real, imag, lever, spread, moment)
    for (int i = 0; i < count; i++) {
        const float own_real = gains[i].real() * gain.real() - gains[i].imag() * gain.imag(),
                    own_imag = gains[i].real() * gain.imag() + gains[i].imag() * gain.real();
        const float x = own_real * first[i] - own_imag * second[i],
                    y = own_real * second[i] + own_imag * first[i];
        const float left_x = bins[i].real() - x, left_y = bins[i].imag() - y;
        const float weight = scale * precisions[i], power = weight * (x * x + y * y),
                    unsure = weight * doubts[i] * (own_real * own_real + own_imag * own_imag),
                    turn = weight * (left_y * x - left_x * y), place = i;
        reinterpret_cast<float*>(errors)[2 * i] = left_x;
        reinterpret_cast<float*>(errors)[2 * i + 1] = left_y;
        reinterpret_cast<float*>(reference)[2 * i] = weight * x;
        reinterpret_cast<float*>(reference)[2 * i + 1] = weight * y;
        energy += power, information += power * (1 - unsure), doubt += unsure;
        real += weight * (left_x * x + left_y * y), imag += turn;
        lever += place * power, spread += place * place * power, moment += place * turn;
    }
    return { energy, information, doubt, real, imag, lever, spread, moment };
}

//! Adds to the sums from which expectation-maximisation takes each gain and each noise.
BACKSCATTER_SIMD void gather(const gr_complex* errors,
                             const gr_complex* gains,
                             gr_complex gain,
                             gr_complex common,
                             const float* const parts[2],
                             const float* doubts,
                             int count,
                             gr_complex* gradients,
                             float* squares)
{
    const float power = std::norm(gain), *first = parts[0], *second = parts[1];
    const float undo_x = gain.real() / power, undo_y = -gain.imag() / power;
#pragma omp simd
    for (int i = 0; i < count; i++) {
        const float left_x = errors[i].real(), left_y = errors[i].imag(),
                    own_x = gains[i].real(), own_y = gains[i].imag();
        const float x = left_x * undo_x - left_y * undo_y,
                    y = left_x * undo_y + left_y * undo_x;
        const float size = first[i] * first[i] + second[i] * second[i];
        const float due_x = doubts[i] + common.real() * size, due_y = common.imag() * size;
        float* gradient = reinterpret_cast<float*>(gradients);
        gradient[2 * i] += x * first[i] + y * second[i] - (due_x * own_x - due_y * own_y);
        gradient[2 * i + 1] += y * first[i] - x * second[i] - (due_x * own_y + due_y * own_x);
        squares[i] += left_x * left_x + left_y * left_y +
                      doubts[i] * power * (own_x * own_x + own_y * own_y);
    }
}

} // namespace

ofdm_channel::ofdm_channel(const broadcast_search& search,
                           ofdm_reader& reader,
                           const std::vector<ofdm_clock>& symbols)
    : d_first(reader.bins_in_use(symbols[0], search.offset / search.sample_rate).first),
      d_end(reader.bins_in_use(symbols[0], search.offset / search.sample_rate).second),
      d_lowest(reader.lowest_bin(symbols[0])),
      d_guard(reader.guard()),
      d_pilots(reader.format().is_dab() ? std::nullopt
                                        : std::optional(dvbt_pilots(reader.format().carriers))),
      d_forward(reader.size(), fft::FORWARD),
      d_inverse(reader.size(), fft::INVERSE)
{
    const size_t size = reader.size();
    for (spectrum* each : { &d_gains, &d_gradients, &d_sliced.errors, &d_sliced.reference })
        each->resize(size);
    for (auto* each : { &d_variances,
                        &d_precisions,
                        &d_parts[0],
                        &d_parts[1],
                        &d_snrs,
                        &d_doubts,
                        &d_squares })
        each->resize(size);
    std::vector<spectrum> spectra;
    for (const ofdm_clock& each : symbols)
        spectra.push_back(reader.bins(search.input, each));
    if (d_pilots) {
        train_on_pilots(spectra, symbols[0].symbol);
        choose_constellation(spectra, symbols[0].symbol);
    } else {
        train_on_qpsk(spectra);
    }
}

template <typename Take>
void ofdm_channel::for_each_pilot(int64_t symbol, Take take) const
{
    const auto take_at = [&](int carrier) {
        if (const int bin = d_lowest + carrier; bin >= d_first && bin < d_end)
            take(bin, dvbt_pilots::AMPLITUDE * d_pilots->signs[carrier]);
    };
    for (int carrier = dvbt_pilots::SPACING * (symbol % dvbt_pilots::PATTERN_SYMBOLS);
         carrier < int(d_pilots->signs.size());
         carrier += dvbt_pilots::SPACING * dvbt_pilots::PATTERN_SYMBOLS)
        take_at(carrier);
    for (const int carrier : d_pilots->continual) {
        if (!dvbt_pilots::is_scattered(carrier, symbol))
            take_at(carrier);
    }
}

void ofdm_channel::train_on_pilots(const std::vector<spectrum>& spectra, int64_t first_symbol)
{
    const size_t size = d_gains.size();
    spectrum means(size);
    std::vector<float> counts(size), noise(size);
    for (size_t m = 0; m < spectra.size(); m++)
        for_each_pilot(first_symbol + m, [&](int bin, float pilot) {
            means[bin] += (spectra[m][bin] / pilot - means[bin]) / ++counts[bin];
        });
    // Each round fills in more of what lies between the pilots and at the band's edges.
    for (int round = 0; round < SMOOTHING_ROUNDS; round++) {
        spectrum change(size);
        for (size_t bin = 0; bin < size; bin++)
            change[bin] = counts[bin] > 0 ? means[bin] - d_gains[bin] : 0;
        smooth(change);
        for (size_t bin = 0; bin < size; bin++)
            d_gains[bin] += float(dvbt_pilots::SPACING) * change[bin];
    }
    for (size_t m = 0; m < spectra.size(); m++)
        for_each_pilot(first_symbol + m, [&](int bin, float pilot) {
            const float share = std::norm(spectra[m][bin] - pilot * d_gains[bin]) / counts[bin];
            for (int near = std::max(d_first, bin - 1); near < std::min(d_end, bin + 2); near++)
                noise[near] += share;
        });
    set_noise(noise, 1);
}

//! Each gain is known only to a quarter turn, which does not matter to the rebuilt signal.
void ofdm_channel::train_on_qpsk(const std::vector<spectrum>& spectra)
{
    std::vector<float> noise(d_gains.size());
    for (int bin = d_first; bin < d_end; bin++) {
        gr_complex sum = 0;
        for (const spectrum& each : spectra)
            sum -= without_qpsk(each[bin]);
        const gr_complex unit = std::polar(1.0f, std::arg(sum) / 4);
        float size = 0, power = 0;
        for (const spectrum& each : spectra) {
            const gr_complex value = times_conj(each[bin], unit);
            size +=
                (std::abs(value.real()) + std::abs(value.imag())) * M_SQRT1_2 / spectra.size();
            power += std::norm(value) / spectra.size();
        }
        d_gains[bin] = size * unit, noise[bin] = power - size * size;
    }
    set_noise(noise, 1);
}

void ofdm_channel::choose_constellation(const std::vector<spectrum>& spectra,
                                        int64_t first_symbol)
{
    std::map<unsigned, double> scores;
    for (size_t m = 0; m < CONSTELLATION_SYMBOLS; m++) {
        const size_t index = m * (spectra.size() - 1) / (CONSTELLATION_SYMBOLS - 1);
        equalise(spectra[index], 1);
        for_each_pilot(first_symbol + index, [&](int bin, float) { d_snrs[bin] = 0; });
        for (const unsigned levels : { 2, 4, 8 }) {
            for (const std::vector<float>& part : d_parts)
                scores[levels] +=
                    log_likelihood(levels, &part[d_first], &d_snrs[d_first], d_end - d_first);
        }
    }
    for (const auto& [levels, score] : scores)
        d_levels = score > scores[d_levels] ? levels : d_levels;
}

void ofdm_channel::equalise(const spectrum& bins, gr_complex gain)
{
    const float least = LEAST_NOISE * d_power / (d_end - d_first);
    for (int bin = d_first; bin < d_end; bin++) {
        const gr_complex own = times(d_gains[bin], gain), value = times_conj(bins[bin], own);
        const float power = std::norm(own), scale = 1 / (power + least);
        d_parts[0][bin] = scale * value.real(), d_parts[1][bin] = scale * value.imag();
        d_snrs[bin] = power * d_precisions[bin] / d_excess, d_doubts[bin] = 0;
    }
}

ofdm_channel::known_fit ofdm_channel::fit_known(const spectrum& bins) const
{
    std::complex<double> product = 0;
    double expected = 0, seen = 0;
    for (const auto& [bin, value] : d_known) {
        const gr_complex own = times(d_gains[bin], value);
        product += d_precisions[bin] * times_conj(bins[bin], own);
        expected += d_precisions[bin] * std::norm(own);
        seen += d_precisions[bin] * std::norm(bins[bin]);
    }
    const double power = std::norm(product) / expected;
    return { gr_complex(product / expected), float(seen - power), float(power) };
}

const sliced_symbol& ofdm_channel::slice(const spectrum& bins, int64_t symbol, gr_complex gain)
{
    const int count = d_end - d_first;
    d_known.clear();
    known_fit fit = {};
    if (d_pilots) {
        for_each_pilot(symbol, [&](int bin, float pilot) { d_known.emplace_back(bin, pilot); });
        fit = fit_known(bins);
        // A strong tag that switches within a symbol spreads each carrier over its neighbours.
        gain = fit.gain, d_excess = std::max(LEAST_EXCESS, fit.left / (d_known.size() - 1));
    }
    equalise(bins, d_sliced.gain = gain);
    for (size_t k = 0; d_pilots && k < d_pilots->signalling.size(); k++) {
        if (const int bin = d_lowest + d_pilots->signalling[k]; bin >= d_first && bin < d_end)
            d_known.emplace_back(bin, std::copysign(1.0f, d_parts[0][bin]));
    }
    for (std::vector<float>& part : d_parts)
        slice_softly(d_levels, &part[d_first], &d_snrs[d_first], &d_doubts[d_first], count);
    for (const auto& [bin, value] : d_known)
        d_parts[0][bin] = value.real(), d_parts[1][bin] = d_doubts[bin] = 0;
    if (!d_pilots) {
        for (int bin = d_first; bin < d_end; bin += CHECKED_SPACING)
            d_known.emplace_back(bin,
                                 gr_complex(std::copysign(1.0f, d_parts[0][bin]),
                                            std::copysign(1.0f, d_parts[1][bin])));
        fit = fit_known(bins);
    }
    d_sliced.misfit = fit.left / fit.power;

    const float* parts[] = { &d_parts[0][d_first], &d_parts[1][d_first] };
    const carrier_sums sums = compare(&bins[d_first],
                                      &d_gains[d_first],
                                      gain,
                                      parts,
                                      &d_doubts[d_first],
                                      &d_precisions[d_first],
                                      1 / d_excess,
                                      count,
                                      &d_sliced.errors[d_first],
                                      &d_sliced.reference[d_first]);
    constexpr float LEAST_SURENESS = 0.05f;
    d_sliced.energy = sums.energy, d_sliced.doubt = sums.doubt;
    d_sliced.information = std::max(sums.information, LEAST_SURENESS * sums.energy);
    d_sliced.gain_error = gr_complex(sums.real - sums.doubt, sums.imag) / d_sliced.information;
    const float middle = sums.lever / sums.energy;
    d_sliced.phase_slope = (sums.moment - middle * sums.imag) /
                           (sums.spread - middle * sums.lever) * sums.energy /
                           d_sliced.information;
    return d_sliced;
}

void ofdm_channel::learn()
{
    // What all gains have in common is not theirs to learn.
    const gr_complex common = d_sliced.gain_error * d_sliced.information / d_sliced.energy;
    const float* parts[] = { &d_parts[0][d_first], &d_parts[1][d_first] };
    gather(&d_sliced.errors[d_first],
           &d_gains[d_first],
           d_sliced.gain,
           common,
           parts,
           &d_doubts[d_first],
           d_end - d_first,
           &d_gradients[d_first],
           &d_squares[d_first]);
    if (++d_learnt % BATCH_SYMBOLS != 0)
        return;
    if (d_pilots)
        smooth(d_gradients);
    for (int bin = d_first; bin < d_end; bin++) {
        d_gains[bin] += LEARNING / BATCH_SYMBOLS * d_gradients[bin];
        d_squares[bin] /= BATCH_SYMBOLS;
    }
    set_noise(d_squares, LEARNING);
    std::fill(d_gradients.begin(), d_gradients.end(), 0);
    std::fill(d_squares.begin(), d_squares.end(), 0);
}

void ofdm_channel::smooth(spectrum& values)
{
    const int size = values.size();
    std::copy(values.begin(), values.end(), d_inverse.input());
    const gr_complex* delays = d_inverse.run();
    for (int k = 0; k < size; k++) {
        const int from_middle = (k - d_guard / 2 + size + size / 2) % size - size / 2;
        d_forward.input()[k] =
            std::abs(from_middle) < ECHO_REACH * size ? delays[k] / float(size) : 0;
    }
    std::copy_n(d_forward.run(), size, values.begin());
}

void ofdm_channel::set_noise(const std::vector<float>& measured, float weight)
{
    d_power = d_noise = d_information_in_power = 0;
    for (int bin = d_first; bin < d_end; bin++)
        d_power += std::norm(d_gains[bin]);
    const float least = LEAST_NOISE * d_power / (d_end - d_first);
    for (int bin = d_first; bin < d_end; bin++) {
        const int from = std::max(d_first, bin - NOISE_REACH),
                  to = std::min(d_end, bin + NOISE_REACH + 1);
        float sum = 0;
        for (int near = from; near < to; near++)
            sum += measured[near];
        float& variance = d_variances[bin];
        variance += weight * (std::max(sum / (to - from), least) - variance);
        d_precisions[bin] = 1 / variance, d_noise += variance;
        d_information_in_power +=
            POWER_INFORMATION * squared(1 - variance / (variance + std::norm(d_gains[bin])));
    }
    d_other_noise = (d_gains.size() - (d_end - d_first)) * d_noise / (d_end - d_first);
}

} // namespace gr::backscatter::kernel
