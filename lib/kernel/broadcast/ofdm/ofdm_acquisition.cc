// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm_acquisition.h"
#include "kernel/dsp/vectors.h"
#include <algorithm>
#include <array>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t SYMBOLS = 48, LEAST_SYMBOLS = 12;
constexpr double MOST_CLOCK_ERROR = 200e-6, MOST_DAB_TUNING_ERROR_HZ = 250e3;
constexpr double LEAST_SCORE = 20; // a power, over what chance would give
constexpr double LEAST_EDGE = 1.3; // of the power within the band, over that beside it
constexpr double PLATEAU = 1.3; // of the least difference between a guard and what it repeats
constexpr int LAG =
    4; // DVB-T's pilots come back after so many symbols; DAB's phases go so often

class acquisition
{
public:
    acquisition(const broadcast_search& search, ofdm_reader& reader, ofdm_clock clock)
        : d_search(search), d_reader(reader), d_clock(clock), d_size(reader.size())
    {
    }

    std::optional<ofdm_clock> run()
    {
        if (symbols().size() < LEAST_SYMBOLS)
            return std::nullopt;
        tune_within_a_bin();
        // Other signals repeat themselves too, so the guard alone proves nothing.
        const bool is_there = d_reader.format().is_dab() ? find_band_edges() : find_pilots();
        if (!is_there || !follow_drift())
            return std::nullopt;
        place_window();
        while (d_clock.start > d_search.first)
            d_reader.go_back(d_clock);
        return d_clock;
    }

private:
    std::vector<ofdm_clock> symbols() const
    {
        return training_symbols(d_search, d_reader, d_clock, SYMBOLS);
    }

    std::vector<spectrum> spectra() const
    {
        std::vector<spectrum> all;
        for (const ofdm_clock& each : symbols())
            all.push_back(d_reader.bins(d_search.input, each));
        return all;
    }

    void tune_within_a_bin()
    {
        gr_complex sum = 0;
        for (const ofdm_clock& each : symbols()) {
            const std::vector<gr_complex>& samples = d_reader.samples(d_search.input, each);
            for (int k = 0; k < d_reader.guard(); k++)
                sum += times_conj(samples[k + d_size], samples[k]);
        }
        d_clock.frequency += std::arg(sum) / TURN / (d_size * d_clock.step);
    }

    bool find_band_edges()
    {
        constexpr int EDGE_BINS = 8;
        std::vector<double> powers(d_size), logs = { 0 };
        for (const spectrum& each : spectra()) {
            for (int bin = 0; bin < d_size; bin++)
                powers[bin] += std::norm(each[bin]);
        }
        for (const double power : powers)
            logs.push_back(logs.back() + std::log(power + 1e-30));
        const auto rise_at = [&](int bin) {
            return logs[bin + EDGE_BINS] - 2 * logs[bin] + logs[bin - EDGE_BINS];
        };
        const int carriers = d_reader.format().carriers, lowest = d_reader.lowest_bin(d_clock);
        const int reach =
            std::min<int>(MOST_DAB_TUNING_ERROR_HZ * d_reader.format().useful_seconds,
                          lowest - EDGE_BINS - 1);
        double best = -INFINITY;
        for (int shift = -reach; shift <= reach; shift++) {
            const double score =
                std::min(rise_at(lowest + shift), -rise_at(lowest + shift + carriers));
            if (score > best)
                best = score, d_clock.shift = shift;
        }
        return best > EDGE_BINS * std::log(LEAST_EDGE);
    }

    //! A scattered pilot is three carriers on in the next symbol, where the channel is the
    //! same.
    bool find_pilots()
    {
        constexpr int STEP = dvbt_pilots::SPACING, PATTERN = dvbt_pilots::PATTERN_SYMBOLS;
        const std::vector<spectrum> all = spectra();
        const int carriers = d_reader.format().carriers;
        const std::vector<float> signs = dvbt_pilots(carriers).signs;
        std::vector<spectrum> pairs(PATTERN, spectrum(d_size));
        for (size_t m = 0; m + 1 < all.size(); m++) {
            for (int bin = 0; bin + STEP < d_size; bin++) {
                const gr_complex pair = times_conj(all[m + 1][bin + STEP], all[m][bin]);
                pairs[m % PATTERN][bin] += pair / (std::sqrt(std::norm(pair)) + 1e-30f);
            }
        }
        const int unshifted = d_reader.lowest_bin(d_clock), reach = carriers / 2;
        double best = 0, best_terms = 1, energy = 0, terms = 0;
        std::pair<int, int> found;
        for (int shift = -reach; shift <= reach; shift++) {
            const int lowest = unshifted + shift,
                      first = std::max(0, (STEP - 1 - lowest) / STEP * STEP),
                      end = std::min(carriers - STEP, d_size - lowest);
            std::array<gr_complex, PATTERN> sums = {};
            for (int carrier = first; carrier < end; carrier += STEP) {
                const float sign = signs[carrier] * signs[carrier + STEP];
                for (int symbol = 0; symbol < PATTERN; symbol++)
                    sums[symbol] +=
                        sign *
                        pairs[unsigned(carrier / STEP - symbol) % PATTERN][lowest + carrier];
            }
            for (int symbol = 0; symbol < PATTERN; symbol++) {
                energy += std::norm(sums[symbol]), terms += std::max(0, end - first);
                if (std::norm(sums[symbol]) > best)
                    best = std::norm(sums[symbol]), best_terms = end - first,
                    found = { shift, symbol };
            }
        }
        d_clock.shift = found.first;
        d_clock.symbol += found.second - symbols()[0].symbol % PATTERN + PATTERN;
        return best / best_terms > LEAST_SCORE * energy / terms;
    }

    //! The frequency's error turns all carriers alike, and the sample clock's the outer ones
    //! most.
    bool follow_drift()
    {
        const std::vector<spectrum> all = spectra();
        const bool is_dab = d_reader.format().is_dab();
        const int64_t first = symbols()[0].symbol, lowest = d_reader.lowest_bin(d_clock);
        const auto [low, high] =
            d_reader.bins_in_use(d_clock, d_search.offset / d_search.sample_rate);
        spectrum turns(d_size);
        for (size_t m = 0, lag = is_dab ? 1 : LAG; m + lag < all.size(); m++) {
            for (int bin = low; bin < high; bin++) {
                const gr_complex turn = times_conj(all[m + lag][bin], all[m][bin]),
                                 unit = turn / (std::sqrt(std::norm(turn)) + 1e-30f);
                if (is_dab || dvbt_pilots::is_scattered(bin - lowest, first + m))
                    turns[bin] += is_dab ? without_qpsk(unit) : unit;
            }
        }
        const double samples = LAG * d_reader.length();
        const phase_line line = fit_phases(turns, TURN * MOST_CLOCK_ERROR * samples / d_size);
        // The middle of the symbols stays where it is.
        const double error = line.slope / TURN * d_size / samples;
        d_clock.delay(error * d_reader.length() * all.size() / 2);
        d_clock.step /= 1 + error;
        d_clock.frequency += line.phase / TURN / (samples * d_clock.step);
        return line.score > LEAST_SCORE;
    }

    //! As late as all echoes allow, so that most of the guard before it can be rebuilt.
    void place_window()
    {
        const int guard = d_reader.guard(), width = std::max(2, guard / 8);
        std::vector<double> sums(2 * guard + width + 1);
        for (const ofdm_clock& each : symbols()) {
            const gr_complex* samples = d_reader.samples(d_search.input, each, guard).data();
            for (size_t k = 0; k + 1 < sums.size(); k++)
                sums[k + 1] +=
                    std::norm(samples[guard / 2 + k] - samples[guard / 2 + k + d_size]);
        }
        for (size_t k = 1; k < sums.size(); k++)
            sums[k] += sums[k - 1];
        const auto difference = [&](int k) { return sums[k + width] - sums[k]; };
        double least = INFINITY;
        for (int k = 0; k <= 2 * guard; k++)
            least = std::min(least, difference(k));
        int last = 2 * guard;
        while (last > 0 && difference(last) > PLATEAU * least)
            last--;
        d_clock.delay(guard / 2 + last + width / 2 - 2 * guard);
    }

    const broadcast_search& d_search;
    ofdm_reader& d_reader;
    ofdm_clock d_clock;
    const int d_size;
};

} // namespace

std::optional<ofdm_clock>
acquire_clock(const broadcast_search& search, ofdm_reader& reader, double guard_start)
{
    ofdm_clock clock = { guard_start,
                         reader.nominal_step(),
                         search.offset / search.sample_rate };
    clock.symbol = LAG * std::max(reader.format().frame_symbols, LAG); // with room to go back
    return acquisition(search, reader, clock).run();
}

std::vector<ofdm_clock> training_symbols(const broadcast_search& search,
                                         const ofdm_reader& reader,
                                         ofdm_clock clock,
                                         size_t most)
{
    std::vector<ofdm_clock> clocks;
    for (; clocks.size() < most && reader.span(clock, reader.guard()).second < search.end;
         reader.advance(clock)) {
        if (!clocks.empty() && reader.follows_null(clock))
            break;
        if (clock.start >= search.first)
            clocks.push_back(clock);
    }
    return clocks;
}

phase_line fit_phases(const spectrum& values, double steepest)
{
    const int size = values.size();
    //! The sum, and its first two moments over the bins.
    const auto moments_at = [&](double slope) {
        const std::complex<double> step = std::polar(1.0, -slope);
        std::complex<double> turn = std::polar(1.0, slope * (size / 2));
        std::array<std::complex<double>, 3> sums = {};
        for (int bin = 0; bin < size; bin++, turn = precise_times(turn, step)) {
            const std::complex<double> value = precise_times(values[bin], turn);
            const double place = bin - size / 2;
            sums[0] += value, sums[1] += place * value, sums[2] += place * place * value;
        }
        return sums;
    };
    const double spacing = 2.0 / size; // a radian at each end
    double slope = 0, best = -1;
    for (int k = -steepest / spacing - 1; k <= steepest / spacing + 1; k++) {
        if (const double power = std::norm(moments_at(k * spacing)[0]); power > best)
            best = power, slope = k * spacing;
    }
    for (int round = 0; round < 3; round++) { // Newton's method
        const auto [sum, first, second] = moments_at(slope);
        const std::complex<double> mean = first / sum;
        const double change = mean.imag() / ((second / sum).real() - std::norm(mean));
        slope += std::isfinite(change) ? std::clamp(change, -spacing, spacing) : 0;
    }
    const std::complex<double> sum = moments_at(slope)[0];
    return { std::arg(sum), slope, std::norm(sum) / energy_of(values.data(), size) };
}

} // namespace gr::backscatter::kernel
