// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm_rebuilder.h"
#include "ofdm_acquisition.h"
#include "ofdm_channel.h"
#include <algorithm>
#include <utility>

namespace gr::backscatter::kernel {
namespace {

constexpr size_t TRAINING_SYMBOLS = 32;
constexpr int LEAST_BINS = 128;
// Each of these is the share of an error that one symbol corrects.
constexpr float GAIN_LOOP = 0.3f, TIMING_LOOP = 0.1f, AVERAGING = 1.0f / 16;
constexpr double TUNING_SECONDS = 0.2; // slower than any tag
// A symbol has lost lock if it fits this badly, and so much worse than those before.
constexpr float LOST_MISFIT = 0.15f, LOST_GROWTH = 2.5f;
constexpr int LOST_SYMBOLS = 3;
constexpr float GUARD_SLACK = 1.3f; // of the noise that a guard without echoes would have
constexpr int JOINED_SYMBOLS = 6;   // to each side of a null, whose mean phases are made alike
constexpr double MOST_JUMP = 0.02;  // of the useful part, by which a frame may be early or late

class ofdm_rebuilder final : public rebuilder
{
public:
    ofdm_rebuilder(const broadcast_search& search,
                   ofdm_reader reader,
                   const ofdm_clock& first,
                   const std::vector<ofdm_clock>& training)
        : d_reader(std::move(reader)),
          d_channel(search, d_reader, training),
          d_errors(d_reader.size(), fft::INVERSE),
          d_reference(d_reader.size(), fft::INVERSE),
          d_rate(search.sample_rate),
          d_clock(training[0]),
          d_guard_noise(d_reader.guard()),
          d_steady(d_reader.length())
    {
        for (size_t k = 0; k < training.size(); k++) // a rehearsal, for the averages
            follow(search.input), d_reader.advance(d_clock);
        d_clock = first, d_gain = 1, d_next = search.first;
    }

    std::pair<int64_t, int64_t> needed() const override
    {
        return d_reader.span(d_clock, d_reader.guard());
    }

    void step(const sliding_buffer<gr_complex>& input, steady_samples& out) override
    {
        const ofdm_clock expected = d_clock;
        if (d_reader.follows_null(d_clock))
            flush(out), d_symbols_since_null = 0;
        if (d_reader.format().is_dab() && (d_is_adrift || d_reader.follows_null(d_clock)))
            find_again(input);
        const ofdm_clock clock = d_clock;
        const gr_complex level = d_level;
        // What does not fit is a gap only once lock has held. Else it is left to the next
        // search.
        d_is_adrift = !follow(input);
        if (d_is_adrift)
            d_clock = expected;
        else
            leave_gap(clock, level, out), give(clock);
        d_reader.advance(d_clock);
        if (++d_symbols_since_null >= JOINED_SYMBOLS)
            flush(out);
    }

    //! After a null the phase has been measured anew, with the tag in one state or the other.
    void flush(steady_samples& out) override
    {
        if (d_symbols_since_null == JOINED_SYMBOLS && d_before != 0.0f && d_held_sum != 0.0f) {
            const gr_complex turn = times_conj(d_before, d_held_sum);
            d_output_turn = std::polar(1.0f, std::arg(turn * d_output_turn));
            for (gr_complex& each : d_held)
                each = times(each, turn / std::abs(turn));
        }
        out.samples.insert(out.samples.end(), d_held.begin(), d_held.end());
        d_held.clear(), d_held_sum = 0;
    }

    rebuild_quality quality() const override
    {
        return { std::norm(d_gain) * d_channel.power() / d_channel.noise(),
                 d_misfits < LOST_SYMBOLS ? d_advantage : 0,
                 d_sureness };
    }

    std::map<std::string, double> findings() const override
    {
        const ofdm_format& format = d_reader.format();
        const double centre =
            d_clock.frequency * d_rate + d_clock.shift / format.useful_seconds;
        return { { format.is_dab() ? "dab" : "dvbt", 1 },
                 { "centre_hz", centre },
                 { "width_hz", format.carriers / format.useful_seconds },
                 { "carriers", format.carriers },
                 { "guard", format.guard },
                 { "points", squared(d_channel.levels()) } };
    }

private:
    //! One symbol into d_steady, and one step of each loop. False if it does not fit.
    bool follow(const sliding_buffer<gr_complex>& input)
    {
        const sliced_symbol& symbol =
            d_channel.slice(d_reader.bins(input, d_clock), d_clock.symbol, d_gain);
        const bool fits =
            std::norm(symbol.gain_error) < 1e3f && std::isfinite(symbol.phase_slope) &&
            (d_followed == 0 ? std::isfinite(symbol.misfit)
                             : symbol.misfit < std::max(LOST_MISFIT, LOST_GROWTH * d_misfit));
        d_misfits = fits ? 0 : d_misfits + 1;
        if (!fits)
            return false;
        const float weight = std::max(AVERAGING, 1.0f / ++d_followed);
        d_misfit += weight * (symbol.misfit - d_misfit);
        d_sureness += weight * (symbol.information / symbol.energy - d_sureness);
        d_advantage +=
            weight * (symbol.information / d_channel.information_in_power() - d_advantage);
        correlate(symbol, weight);
        d_channel.learn();

        const gr_complex error = symbol.gain_error /
                                 std::max(1.0f, 2 * std::abs(symbol.gain_error)),
                         gain = symbol.gain * (1.0f + GAIN_LOOP * error);
        d_clock.frequency +=
            std::arg(gain / std::exchange(d_gain, gain)) / TURN / (TUNING_SECONDS * d_rate);
        const double lag = std::clamp(-symbol.phase_slope / TURN * d_reader.size(), -1.0, 1.0),
                     loop = TIMING_LOOP * d_sureness;
        d_clock.delay(loop * lag);
        d_clock.step =
            std::clamp(d_clock.step * (1 + loop * loop / 4 * lag / d_reader.length()),
                       0.999 * d_reader.nominal_step(),
                       1.001 * d_reader.nominal_step());
        return true;
    }

    //! A guard is rebuilt as the end of its symbol. That holds only where no echo is changing.
    void correlate(const sliced_symbol& symbol, float weight)
    {
        const int size = d_reader.size(), guard = d_reader.guard();
        std::copy_n(symbol.errors.data(), size, d_errors.input());
        std::copy_n(symbol.reference.data(), size, d_reference.input());
        const gr_complex *errors = d_errors.run(), *reference = d_reference.run(),
                         *samples = d_reader.last_samples().data();
        const gr_complex level =
            symbol.gain * d_output_turn * float(std::sqrt(d_channel.power()));
        const gr_complex scale = level / symbol.information,
                         rest = level - scale * symbol.doubt;
        for (int k = 0; k < size; k++)
            d_steady[guard + k] = rest + times(scale, times_conj(errors[k], reference[k]));

        const float usual =
            GUARD_SLACK * (d_channel.noise() + 2 * d_channel.noise_of_other_bins());
        const gr_complex guard_scale = level / symbol.energy;
        for (int k = 0; k < guard; k++) {
            const int twin = size - guard + k;
            const gr_complex error = samples[k] - samples[k + size] + errors[twin];
            d_guard_noise[k] += weight * (std::norm(error) - d_guard_noise[k]);
            const float trust = usual / std::max(usual, d_guard_noise[k]);
            d_steady[k] =
                level + trust * times(guard_scale, times_conj(error, reference[twin]));
        }
        d_level = level;
    }

    //! DAB's timing and phase from one symbol. A recording that was cut and joined jumps.
    void find_again(const sliding_buffer<gr_complex>& input)
    {
        spectrum turns = d_reader.bins(input, d_clock);
        for (size_t bin = 0; bin < turns.size(); bin++)
            turns[bin] = -without_qpsk(times_conj(turns[bin], d_gain * d_channel.gains()[bin]));
        const phase_line line = fit_phases(turns, 4 * TURN * MOST_JUMP);
        if (std::isfinite(line.phase)) {
            d_clock.delay(-line.slope / 4 / TURN * d_reader.size());
            d_clock.phase += line.phase / 4 / TURN;
        }
    }

    //! Each of the input's samples gets the nearest of the symbol's.
    void give(const ofdm_clock& clock)
    {
        const double end = clock.start + d_reader.length() * clock.step;
        const double per_input = 1 / clock.step;
        const int last = d_steady.size() - 1;
        gr_complex sum = 0;
        for (; d_next < end; d_next++)
            d_held.push_back(
                d_steady[std::clamp<int>((d_next - clock.start) * per_input + 0.5, 0, last)]);
        for (int k = 0; k <= last && d_reader.format().is_dab(); k++)
            sum += d_steady[k];
        d_held_sum += sum;
        const int left = d_reader.format().frame_symbols -
                         clock.symbol % std::max(1, d_reader.format().frame_symbols);
        if (left <= JOINED_SYMBOLS)
            d_before = sum + (left < JOINED_SYMBOLS ? d_before : 0);
    }

    //! Up to the symbol at \p clock, unless only the timing loop has moved that.
    void leave_gap(const ofdm_clock& clock, gr_complex level, steady_samples& out)
    {
        const int64_t end = clock.start;
        if (end - d_next < d_reader.guard())
            return;
        out.samples.insert(out.samples.end(), d_held.begin(), d_held.end());
        d_held.clear();
        out.samples.insert(out.samples.end(), end - d_next, level);
        out.gaps.emplace_back(d_next, end), d_next = end;
    }

    ofdm_reader d_reader;
    ofdm_channel d_channel;
    fft d_errors, d_reference;
    const double d_rate;

    ofdm_clock d_clock;
    gr_complex d_gain = 1, d_level = 0;
    float d_misfit = 0, d_sureness = 0, d_advantage = 0;
    int64_t d_followed = 0;
    int d_misfits = 0; //!< in a row
    std::vector<float> d_guard_noise;

    std::vector<gr_complex> d_steady, d_held;
    int64_t d_next = 0; //!< in the input
    bool d_is_adrift = true;
    int64_t d_symbols_since_null = JOINED_SYMBOLS;
    gr_complex d_output_turn = 1, d_before = 0, d_held_sum = 0;
};

std::unique_ptr<rebuilder> find(const broadcast_search& search,
                                const std::vector<ofdm_format>& modes)
{
    const std::optional<guard_match> match = search_guards(search, modes);
    if (!match)
        return nullptr;
    ofdm_reader reader(match->format, search.sample_rate);
    const std::optional<ofdm_clock> first = acquire_clock(search, reader, match->start);
    if (!first)
        return nullptr;
    ofdm_clock from = *first;
    std::vector<ofdm_clock> training = training_symbols(search, reader, from, TRAINING_SYMBOLS);
    if (training.size() < TRAINING_SYMBOLS && match->format.is_dab()) {
        do
            reader.advance(from);
        while (!reader.follows_null(from));
        training = training_symbols(search, reader, from, TRAINING_SYMBOLS);
    }
    const auto [low, high] = reader.bins_in_use(*first, search.offset / search.sample_rate);
    if (training.size() < TRAINING_SYMBOLS / 4 || high - low < LEAST_BINS)
        return nullptr;
    return std::make_unique<ofdm_rebuilder>(search, std::move(reader), *first, training);
}

} // namespace

std::unique_ptr<rebuilder> find_dab(const broadcast_search& search)
{
    const double half_width = 0.55 * DAB_MODE_1.carriers / DAB_MODE_1.useful_seconds;
    if (std::abs(search.offset) + half_width > search.sample_rate / 2)
        return nullptr;
    return find(search, { DAB_MODE_1 });
}

std::unique_ptr<rebuilder> find_dvbt(const broadcast_search& search)
{
    constexpr double LEAST_RATE = 900e3;
    return search.sample_rate < LEAST_RATE ? nullptr : find(search, dvbt_modes());
}

} // namespace gr::backscatter::kernel
