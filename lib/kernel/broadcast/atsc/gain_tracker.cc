// SPDX-License-Identifier: GPL-3.0-or-later
#include "gain_tracker.h"

#include "block_layout.h"
#include "kernel/dsp/numbers.h"
#include "kernel/dsp/simd.h"
#include "kernel/dsp/vectors.h"
#include "mixed_samples.h"

namespace gr::backscatter::kernel::atsc {
namespace {

constexpr int MOST_PASSES = 4;
//! Another pass is made if the gains' change is worth this share of the noise.
constexpr float WORTH_A_PASS = 0.1;
constexpr float SURE = 0.998; // so sure that a slightly better gain changes no symbol
//! The smoothers that compete, in cells to each side.
constexpr std::array<int, 6> REACHES = { CELLS, 96, 32, 12, 5, 2 };
constexpr int PILOT_REACH = 6; // likewise

constexpr float LEAST_POWER = 1e-6; // of the expected one
//! The quadrature part has the data's power too.
constexpr float EQUALISED_POWER = SYMBOL_POWER + DATA_POWER;

//! Sums over the cells around one. The spoilt ends of the block are left out, where possible.
template <typename T>
class cell_sums
{
public:
    template <typename Cells>
    explicit cell_sums(const Cells& cells)
    {
        for (int i = 0; i < CELLS; i++)
            d_before[i + 1] = d_before[i] + T(cells[i]);
    }

    std::pair<T, int> around(int cell, int reach) const
    {
        const int first = std::max(cell - reach, std::min(cell, KEPT_FIRST_CELL));
        const int end =
            std::min(cell + reach, std::max(cell, KEPT_FIRST_CELL + KEPT_CELLS - 1)) + 1;
        return { d_before[end] - d_before[first], end - first };
    }

private:
    std::array<T, CELLS + 1> d_before{};
};

BACKSCATTER_SIMD void divide(const gr_complex* equalised,
                             const gr_complex* gains,
                             float pilot,
                             float* values,
                             float* quadrature)
{
    for (size_t cell = 0; cell < CELLS; cell++) {
        const gr_complex scaled = gains[cell] / std::norm(gains[cell]);
        for (size_t i = cell * CELL_SYMBOLS; i < (cell + 1) * CELL_SYMBOLS; i += LANES) {
            const float* parts = reinterpret_cast<const float*>(equalised + i);
            const float8 low = lanes(parts), high = lanes(parts + LANES);
            const float8 re = BACKSCATTER_SHUFFLED(low, high, 0, 2, 4, 6, 8, 10, 12, 14);
            const float8 im = BACKSCATTER_SHUFFLED(low, high, 1, 3, 5, 7, 9, 11, 13, 15);
            lanes(values + i) = re * scaled.real() + im * scaled.imag() - pilot;
            lanes(quadrature + i) = im * scaled.real() - re * scaled.imag();
        }
    }
}

//! Only the real part has errors to show. A turn of the phase puts the quadrature part there.
BACKSCATTER_SIMD void correlate_errors(const float* values,
                                       const float* quadrature,
                                       const float* symbols,
                                       float pilot,
                                       gr_complex* sums)
{
    for (size_t cell = 0; cell < CELLS; cell++) {
        float8 along = {}, across = {};
        for (size_t i = cell * CELL_SYMBOLS; i < (cell + 1) * CELL_SYMBOLS; i += LANES) {
            const float8 error = lanes(values + i) - lanes(symbols + i);
            along += error * (lanes(symbols + i) + pilot);
            across -= error * lanes(quadrature + i);
        }
        sums[cell] = { sum_of_lanes(along), sum_of_lanes(across) };
    }
}

} // namespace

gain_tracker::gain_tracker()
    : d_values(BLOCK_SYMBOLS),
      d_quadrature(BLOCK_SYMBOLS),
      d_symbols(BLOCK_SYMBOLS),
      d_gains(CELLS),
      d_measured(CELLS)
{
}

void gain_tracker::run(const gr_complex* equalised, float pilot, gr_complex expected_gain)
{
    const auto slice = [&] {
        divide(equalised, d_gains.data(), pilot, d_values.data(), d_quadrature.data());
        d_sliced = d_slicer.slice(d_values, d_symbols);
    };
    guess_amplitudes(equalised, expected_gain);
    slice();
    if (d_slicer.was_unusual() && d_sliced.sureness < SURE) {
        // An echo may have cancelled the pilot, so it has to prove itself.
        const std::vector<gr_complex> without_pilot = d_gains;
        const float noise = d_sliced.noise;
        guess_phases(equalised);
        slice();
        if (d_sliced.noise > noise) {
            d_gains = without_pilot;
            slice();
        }
    }
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        measure_gains(pilot);
        const float change = smooth_gains() * SYMBOL_POWER;
        const bool settled = change < WORTH_A_PASS * d_sliced.noise * d_sliced.sureness;
        if (settled && d_sliced.sureness > SURE)
            break;
        slice();
        if (settled)
            break;
    }
    d_slicer.learn();
}

// From a gain that is a seventh off, decisions would settle on the wrong levels. The power
// cannot.
void gain_tracker::guess_amplitudes(const gr_complex* equalised, gr_complex expected_gain)
{
    const float expected = std::norm(expected_gain) * EQUALISED_POWER * CELL_SYMBOLS;
    for (int cell = 0; cell < CELLS; cell++)
        d_measured[cell] = energy_of(equalised + cell * CELL_SYMBOLS, CELL_SYMBOLS) / expected;
    smooth_gains();
    for (gr_complex& gain : d_gains)
        gain = expected_gain * std::sqrt(std::max(gain.real(), LEAST_POWER));
}

// Near the pilot both sidebands are sent, so the data have no quadrature part there.
void gain_tracker::guess_phases(const gr_complex* equalised)
{
    for (int cell = 0; cell < CELLS; cell++) {
        const gr_complex mean = mean_of(equalised + cell * CELL_SYMBOLS, CELL_SYMBOLS);
        d_measured[cell] = times_conj(mean, d_gains[cell]) / std::norm(d_gains[cell]);
    }
    for (int smoothing = 0; smoothing < 2; smoothing++) {
        const cell_sums<std::complex<double>> sums(d_measured);
        for (int cell = 0; cell < CELLS; cell++) {
            const auto [sum, count] = sums.around(cell, PILOT_REACH);
            d_measured[cell] = sum / double(count);
        }
    }
    for (int cell = 0; cell < CELLS; cell++) {
        const float sine = std::clamp(d_measured[cell].imag() / PILOT_LEVEL, -1.f, 1.f);
        d_gains[cell] = times(d_gains[cell], { std::sqrt(1 - sine * sine), sine });
    }
}

void gain_tracker::measure_gains(float pilot)
{
    correlate_errors(
        d_values.data(), d_quadrature.data(), d_symbols.data(), pilot, d_measured.data());
    for (int cell = 0; cell < CELLS; cell++) {
        const gr_complex correlation = d_measured[cell] * (1 / (SYMBOL_POWER * CELL_SYMBOLS));
        d_measured[cell] = times(d_gains[cell], 1.f + d_sliced.gain_change(correlation));
    }
}

float gain_tracker::smooth_gains()
{
    // A cell is left out of its own gain, or wrong decisions would confirm themselves.
    const cell_sums<std::complex<double>> sums(d_measured);
    const auto from_others = [&](int cell, int reach) {
        const auto [sum, count] = sums.around(cell, reach);
        return (gr_complex(sum) - d_measured[cell]) * (1.f / (count - 1));
    };
    std::array<float, REACHES.size()> misses{};
    for (size_t i = 0; i < REACHES.size(); i++)
        for (int cell = KEPT_FIRST_CELL; cell < KEPT_FIRST_CELL + KEPT_CELLS; cell++)
            misses[i] += std::norm(from_others(cell, REACHES[i]) - d_measured[cell]);
    const int reach = REACHES[std::min_element(misses.begin(), misses.end()) - misses.begin()];

    const std::vector<gr_complex> before(&d_gains[KEPT_FIRST_CELL],
                                         &d_gains[KEPT_FIRST_CELL + KEPT_CELLS]);
    for (int cell = 0; cell < CELLS; cell++)
        d_gains[cell] = from_others(cell, reach);
    float change = 0;
    for (int i = 0; i < KEPT_CELLS; i++)
        change += std::norm(d_gains[KEPT_FIRST_CELL + i] - before[i]);
    return change / energy_of(before.data(), KEPT_CELLS);
}

} // namespace gr::backscatter::kernel::atsc
