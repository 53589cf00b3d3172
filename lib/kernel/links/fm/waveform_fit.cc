// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform_fit.h"

#include "kernel/dsp/numbers.h"
#include "kernel/dsp/order_statistics.h"
#include "kernel/dsp/vectors.h"
#include "coupling_fit.h"
#include <numeric>

namespace gr::backscatter::kernel {

namespace {

using complex = std::complex<double>;
using signal = heard_symbol::signal;

constexpr size_t FEWEST_SYMBOLS = 4;
//! In samples, round after round. What is left gets narrower, and so needs less of the noise.
constexpr size_t SMOOTHING[] = { 1, 3, 3, 5, 9, 9 };
constexpr int FINE_ROUNDS = 2;
constexpr double STRAY_POWER = 0.35;    // of the median match: a wrong symbol, or a wrong tone
constexpr double LEAST_KEPT = 0.7;      // of the symbols
constexpr double LEAST_EXPLAINED = 0.6; // of the signal that repeats
constexpr double LEAST_DOUBT = 1e-3;    // radians squared, for what the model lacks
// Tones that all start near phase 0 leave the edges of symbols vague by about so much.
constexpr double VAGUE_SECONDS = 80e-6, NEAR_SINES = 0.005; // of the lowest tone's square

/*!
 * Each round takes the model's waveform out of every symbol, and corrects the tones and the
 * clock by least squares on the phase that is left.
 */
class frame_fit
{
public:
    frame_fit(const tone_config& config,
              const sideband_store& store,
              const known_frame& frame,
              const tag_model& start);

    bool from_scratch();
    bool from_model();
    tag_sighting sighting(bool is_from_scratch) const;

private:
    double start_of(size_t index) const { return d_frame.start_of(index, d_seconds); }
    size_t tone_in(const heard_symbol& each, size_t group) const
    {
        return d_tag.tone_of(d_frame.symbols[each.index], group);
    }
    gr_complex lag_of(const heard_symbol& each, size_t tone) const;
    signal waveform(const heard_symbol& each) const;

    void correct(bool fits_clock);
    bool refine();
    void find_edges();
    void begin_later(double seconds);
    void find_frequencies(bool fits_coupling);
    void expect_coupling();
    double matched_power() const;

    const tone_config& d_config;
    const double d_centre_hz; //!< of the store
    symbol_shapes d_shapes;   //!< for the sizes, the tones' carriers and the coupling
    known_frame d_frame;
    tag_model d_tag;
    double d_seconds; //!< of a symbol
    std::vector<heard_symbol> d_heard;
    const size_t d_count_as_cut; //!< before strays were dropped
};

tag_model with_clock(tag_model tag, double clock_error)
{
    tag.clock_error = clock_error;
    return tag;
}

frame_fit::frame_fit(const tone_config& config,
                     const sideband_store& store,
                     const known_frame& frame,
                     const tag_model& start)
    : d_config(config),
      d_centre_hz(store.centre_hz()),
      d_shapes(config, with_clock(start, frame.clock_error)),
      d_frame(frame),
      d_tag(start),
      d_seconds(d_shapes.seconds()),
      d_heard(cut_symbols(store, d_shapes, frame)),
      d_count_as_cut(d_heard.size())
{
}

bool frame_fit::from_scratch()
{
    if (d_heard.size() < FEWEST_SYMBOLS)
        return false;
    d_tag.scale(0);
    double repeating = 0;
    for (heard_symbol& each : d_heard)
        repeating += each.find_repetition(d_shapes) / d_heard.size();

    const double fastest = d_tag.tones.back().speed / TURN / d_shapes.sample_rate();
    for (const size_t smoothing : SMOOTHING) {
        for (heard_symbol& each : d_heard)
            each.discriminate(
                d_shapes, waveform(each), std::min(smoothing, size_t(0.5 / fastest) | 1));
        correct(smoothing > 1);
    }
    if (!refine())
        return false;
    find_edges();
    find_frequencies(true);
    if (d_tag.coupling.hz > 0) {
        d_shapes = symbol_shapes(d_config, with_clock(d_tag, d_frame.clock_error));
        expect_coupling();
    }
    if (!refine())
        return false;
    find_frequencies(d_tag.coupling.hz > 0);
    return matched_power() > LEAST_EXPLAINED * repeating;
}

bool frame_fit::from_model()
{
    if (d_heard.size() < FEWEST_SYMBOLS)
        return false;
    expect_coupling();
    const coupling filter = d_shapes.coupling_after({});
    for (heard_symbol& each : d_heard)
        each.hz = d_centre_hz + d_tag.shift_error + filter.hz_for(each.step);
    if (!refine())
        return false;
    find_frequencies(false);
    return true;
}

//! What a tone is turned by, as the symbol is now thought to begin later than it was read.
gr_complex frame_fit::lag_of(const heard_symbol& each, size_t tone) const
{
    return std::polar<float>(1,
                             d_tag.tones[tone].speed * (each.read_at - start_of(each.index)));
}

signal frame_fit::waveform(const heard_symbol& each) const
{
    std::vector<float> phases(d_shapes.period());
    for (size_t group = 0; group < d_config.plan.groups(); group++) {
        const size_t tone = tone_in(each, group);
        const gr_complex swing = gr_complex(d_tag.tones[tone].swing) * lag_of(each, tone);
        const gr_complex* carrier = d_shapes.carrier(tone).data();
        for (size_t i = 0; i < phases.size(); i++)
            phases[i] += times(swing, carrier[i]).real();
    }
    return waveform_of(phases, 1);
}

//! Moves each tone, and perhaps the length of a symbol, by what is left of the phase.
void frame_fit::correct(bool fits_clock)
{
    //! Over the symbols that have a tone. Their places count back from the frame's end.
    struct sums {
        double count = 0, places = 0, squares = 0;
        complex errors, errors_by_place;
    };
    std::vector<sums> all(d_tag.tones.size());
    const size_t period = d_shapes.period();
    for (const heard_symbol& each : d_heard) {
        const signal errors(each.errors.begin(), each.errors.end());
        const double place = d_frame.symbols.size() - each.index;
        for (size_t group = 0; group < d_config.plan.groups(); group++) {
            const size_t tone = tone_in(each, group);
            const gr_complex sum =
                correlate(errors.data(), d_shapes.carrier(tone).data(), period);
            const complex error = times_conj(sum, lag_of(each, tone)) * (2.0f / period);
            sums& own = all[tone];
            own.count++, own.places += place, own.squares += squared(place);
            own.errors += error, own.errors_by_place += place * error;
        }
    }

    // If symbols are longer than was thought, the earlier ones have their tones further on.
    double along = 0, weight = 0;
    for (size_t tone = 0; tone < all.size(); tone++) {
        if (const sums& own = all[tone]; own.count > 1) {
            const complex turning =
                complex(0, d_tag.tones[tone].speed) * d_tag.tones[tone].swing;
            const double middle = own.places / own.count;
            along += ((own.errors_by_place - middle * own.errors) * std::conj(turning)).real();
            weight += std::norm(turning) * (own.squares - middle * own.places);
        }
    }
    const double longer = fits_clock && weight > 0 ? along / weight : 0;
    d_seconds += longer;
    for (size_t k = 0; k < all.size(); k++) {
        if (tag_model::tone& tone = d_tag.tones[k]; all[k].count > 0) {
            tone.swing += all[k].errors / all[k].count;
            tone.swing *= std::polar(1.0, -tone.speed * longer * all[k].places / all[k].count);
        }
    }
}

//! Drops the symbols that do not match, and returns whether enough are left.
bool frame_fit::refine()
{
    for (int round = 0; round < FINE_ROUNDS; round++) {
        std::vector<float> powers;
        for (heard_symbol& each : d_heard) {
            each.compare(d_shapes, waveform(each), d_seconds);
            powers.push_back(std::norm(each.match));
        }
        const float usual = median(std::move(powers));
        const auto is_stray = [&](const heard_symbol& each) {
            return !(std::norm(each.match) > STRAY_POWER * usual);
        };
        d_heard.erase(std::remove_if(d_heard.begin(), d_heard.end(), is_stray), d_heard.end());
        if (d_heard.size() < LEAST_KEPT * d_count_as_cut)
            return false;

        const float scale = 1 / matched_power();
        for (heard_symbol& each : d_heard) {
            for (float& error : each.errors)
                error *= scale;
        }
        correct(true);
    }
    return true;
}

//! A symbol's waveform matches from its start to its end, and no further.
void frame_fit::find_edges()
{
    const size_t margin = heard_symbol::margin(d_shapes);
    std::vector<double> gains(2 * margin);
    for (const heard_symbol& each : d_heard)
        each.add_edge_gains(d_shapes, waveform(each), gains);
    std::partial_sum(gains.begin(), gains.end(), gains.begin());
    const double best = std::max_element(gains.begin(), gains.end()) - gains.begin() + 1;
    const heard_symbol& middle = d_heard[d_heard.size() / 2];
    begin_later((best - margin) / d_shapes.sample_rate() + middle.read_at -
                start_of(middle.index));

    const tag_model ideal = tag_model::ideal(d_config);
    const likeness like = likeness_of(sighting(true).tag, ideal);
    if (std::abs(like.later) < VAGUE_SECONDS &&
        like.mismatch < NEAR_SINES * std::norm(ideal.tones[0].swing))
        begin_later(-like.later);
}

void frame_fit::begin_later(double seconds)
{
    d_frame.end += seconds;
    d_tag.begin_later(seconds);
}

void frame_fit::find_frequencies(bool fits_coupling)
{
    std::vector<symbol_frequency> symbols;
    for (const uint8_t symbol : d_frame.symbols)
        symbols.push_back({ d_tag.mean_phase(symbol), std::nullopt });
    for (const heard_symbol& each : d_heard)
        symbols[each.index].hz = each.hz - d_centre_hz;
    if (fits_coupling)
        d_tag.coupling = fit_coupling(symbols, d_seconds);
    d_tag.shift_error = fit_frequency(symbols, d_seconds, d_tag.coupling);
}

//! Gives each symbol the transient that those before it leave.
void frame_fit::expect_coupling()
{
    coupling state(d_tag.coupling, d_seconds);
    size_t index = 0;
    for (heard_symbol& each : d_heard) {
        for (; index < each.index; index++)
            state.pass(d_tag.mean_phase(d_frame.symbols[index]));
        each.step = state.step_to(d_tag.mean_phase(d_frame.symbols[index]));
    }
}

double frame_fit::matched_power() const
{
    double power = 0;
    for (const heard_symbol& each : d_heard)
        power += std::norm(each.match) / d_heard.size();
    return power;
}

tag_sighting frame_fit::sighting(bool is_from_scratch) const
{
    const double power = matched_power(); // of 1 in all
    const double energy = d_shapes.length() * power / std::max(1 - power, 1e-3);
    std::vector<int> counts(d_tag.tones.size());
    for (const heard_symbol& each : d_heard) {
        for (size_t group = 0; group < d_config.plan.groups(); group++)
            counts[tone_in(each, group)]++;
    }
    tag_model tag = with_clock(d_tag, 1 / (d_seconds * d_config.plan.symbol_rate) - 1);
    for (size_t k = 0; k < counts.size(); k++)
        tag.tones[k].doubt =
            counts[k] ? LEAST_DOUBT + 2 / (energy * counts[k]) : tag_model::UNKNOWN;
    return { std::move(tag), energy * d_heard.size(), is_from_scratch };
}

} // namespace

std::optional<tag_sighting>
fit_waveforms(const tone_config& config, const sideband_store& store, const known_frame& frame)
{
    frame_fit fit(config, store, frame, tag_model::ideal(config));
    return fit.from_scratch() ? std::optional(fit.sighting(true)) : std::nullopt;
}

std::optional<tag_sighting> refit_waveforms(const tone_config& config,
                                            const sideband_store& store,
                                            const known_frame& frame,
                                            const tag_model& matched)
{
    frame_fit fit(config, store, frame, matched);
    return fit.from_model() ? std::optional(fit.sighting(false)) : std::nullopt;
}

} // namespace gr::backscatter::kernel
