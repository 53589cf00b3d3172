// SPDX-License-Identifier: GPL-3.0-or-later
#include "tone_mixture.h"
#include "kernel/dsp/numbers.h"
#include "tone_model.h"
#include "tone_search.h"

namespace gr::backscatter::kernel {
namespace {

constexpr size_t COHERENT_CHIPS = 3; // to each side, from which a tone's phase is taken
constexpr size_t TONE_LAG = 2;       // in samples, beyond which noise is not correlated
constexpr float MISFIT = 0.025;      // of the tags' power, that the model leaves as noise
constexpr size_t STEPS_PER_FITTED_CHIP = 32;

class tone_mixture final : public mixture
{
public:
    explicit tone_mixture(const deframer_config& config)
        : d_config(config), d_chip(config.samples_per_chip)
    {
    }

    void load(const diversity_branches& streams,
              int64_t first,
              int64_t end,
              std::vector<collided_tag>& tags) override
    {
        const double unit = d_rest ? d_rest->unit() : 0;
        d_rest.emplace(d_config, streams, first, end);
        forget_noise();
        for (collided_tag& tag : tags) {
            for (float& gain : tag.gain)
                gain *= unit / d_rest->unit();
        }
    }
    size_t size() const override { return d_rest ? d_rest->size() : 0; }

    void restore(collided_tag& tag) override { d_rest->add(tag, 1), tag.waves = {}; }
    void subtract(collided_tag& tag) override
    {
        for (size_t tone = 0; tone < d_rest->tones(); tone++)
            tag.waves[tone] = fitted_wave(tag, tone);
        d_rest->add(tag, -1);
    }

    std::optional<candidate>
    search(double latest, const std::vector<double>& taken, collided_tag& tag) override
    {
        forget_noise(); // since the search picks the direction that is best to look along
        return search_tones(d_config, *d_rest, latest, taken, tag);
    }

    //! A read tag's phases have taken in some of the others, so it joins in while there is
    //! room.
    size_t decide(std::vector<collided_tag>& tags) override
    {
        std::vector<collided_tag*> joint;
        double begin = size(), power = 0;
        for (collided_tag& tag : tags) {
            if (!tag.reading)
                joint.push_back(&tag), begin = std::min(begin, tag.edges[0]);
        }
        for (collided_tag& tag : tags) {
            if (tag.reading && joint.size() < most_unread() &&
                tag.edges[tag.chips.size()] > begin)
                joint.push_back(&tag);
            power = std::max(power, tag.power());
        }
        const std::vector<branch_moments> noise = d_rest->local_noise(d_chip, MISFIT * power);
        tone_residual signal = *d_rest;
        for (const collided_tag* tag : joint)
            signal.add(*tag, 1);
        tone_model model(d_config, signal, noise, joint);
        const size_t steps = detect_jointly(d_config, model, joint, size());
        for (collided_tag* tag : joint)
            restore(*tag), subtract(*tag);
        return steps / STEPS_PER_FITTED_CHIP;
    }
    size_t most_unread() const override { return tone_model::MOST_TAGS; }

    edge_lags restore_and_fit(collided_tag& tag) override
    {
        d_precision = d_rest->local_noise(d_chip, MISFIT * tag.power());
        for (branch_moments& each : d_precision)
            each = each.inverse();
        edge_lags lags = lags_of(tag);
        for (size_t tone = 0; tone < d_rest->tones(); tone++)
            tag.memories[tone] = memory_of(tag, tone);
        const branch_pair left = gain_left(tag);
        restore(tag);
        tag.gain = { tag.gain[0] + left[0], tag.gain[1] + left[1] };
        for (size_t tone = 0; tone < d_rest->tones(); tone++)
            tag.tone_errors[tone] = tone_error_of(tag, tone);
        return lags;
    }

    double share_of_sync(const collided_tag& tag) const override
    {
        tone_residual signal = *d_rest;
        signal.add(tag, 1);
        const std::vector<branch_moments> moments =
            keying_moments(d_config, signal, tag.tone_errors);
        const std::vector<float> weights = sync_weights(d_config);
        double square = 0;
        for (size_t k = 0; k < weights.size(); k++) {
            const size_t at = std::lround(tag.edges[d_config.preamble_chips.size() + k]);
            if (at < size()) {
                const branch_pair view = d_precision[at].times(tag.gain);
                square += weights[k] * moments[at].along(view) / squared(dot(view, tag.gain));
            }
        }
        return std::sqrt(std::max(0.0, tag.is_inverted ? -square : square));
    }

    void describe(const collided_tag& tag,
                  size_t first,
                  size_t end,
                  const diversity_branches&,
                  detection& found) const override
    {
        double noise = 0, count = 0, error = 0;
        for (size_t tone = 0; tone < d_rest->tones(); tone++) {
            const auto means = d_rest->means(tone, d_chip, tag.tone_errors[tone]);
            for (size_t k = first; k < end; k++) {
                if (const size_t at = std::lround(tag.edges[k]); at < size())
                    noise += std::norm(along(tag.gain, means[at])) / tag.power(), count++;
            }
            error += tag.tone_errors[tone] * d_chip / TURN / d_rest->tones();
        }
        const gr_complex path(tag.gain[0], tag.gain[1]);
        found.tones = { std::abs(path) * d_rest->unit(),
                        std::arg(path * path) / 2,
                        tag.power() * count / noise,
                        error };
    }

private:
    void forget_noise() { d_precision.assign(size(), { 1, 0, 1 }); }

    //! The residual, as a filter that is matched to the tag's path in the noise there sees it.
    gr_complex seen(const collided_tag& tag, size_t tone, size_t at) const
    {
        return along(d_precision[at].times(tag.gain), (*d_rest)[tone][at]);
    }

    //! What the residual holds of the tag's waves, by weighted least squares.
    branch_pair gain_left(const collided_tag& tag) const
    {
        branch_pair sum = {};
        branch_moments weights = { 1e-6f, 0, 1e-6f };
        for (size_t tone = 0; tone < d_rest->tones(); tone++) {
            for (size_t at = 0; at < size(); at++) {
                const gr_complex wave = tag.waves[tone][at];
                const auto& [first, second] = (*d_rest)[tone][at];
                const branch_pair own = d_precision[at].times(
                    { times_conj(first, wave).real(), times_conj(second, wave).real() });
                sum[0] += own[0], sum[1] += own[1];
                weights.add(d_precision[at], std::norm(wave));
            }
        }
        return weights.inverse().times(sum);
    }

    int amplitude_of(const collided_tag& tag, size_t tone, size_t chip) const
    {
        const auto level =
            chip < tag.chips.size() ? switch_level(tag.chips[chip]) : std::nullopt;
        return tone_amplitude(d_config, tag, tone, level);
    }

    //! The samples that begin between two times.
    std::pair<size_t, size_t> span(double from, double to) const
    {
        return { std::clamp<double>(std::round(from), 0, size()),
                 std::clamp<double>(std::round(to), 0, size()) };
    }

    //! Each chip's phase comes from the chips around it, as far as the tone goes on.
    std::vector<gr_complex> fitted_wave(const collided_tag& tag, size_t tone) const
    {
        std::vector<gr_complex> turning(size()), wave(size()), sums(tag.chips.size());
        const std::complex<double> step = std::polar(1.0, tag.tone_errors[tone]);
        std::complex<double> turned = 1;
        for (gr_complex& each : turning)
            each = turned, turned = precise_times(turned, step);
        const auto for_each_sample = [&](size_t k, auto take) {
            const float amplitude = amplitude_of(tag, tone, k);
            const double from = tag.edges[k], to = tag.edges[k + 1];
            const auto [first, end] = span(from - EDGE_SAMPLES / 2, to + EDGE_SAMPLES / 2);
            for (size_t at = first; at < end && amplitude != 0; at++)
                take(at, amplitude * (edge_share(from, at) - edge_share(to, at)) * turning[at]);
        };
        for (size_t k = 0; k < sums.size(); k++)
            for_each_sample(k, [&](size_t at, gr_complex shape) {
                sums[k] += times_conj(seen(tag, tone, at), shape);
            });
        for (size_t k = 0; k < sums.size(); k++) {
            gr_complex sum = sums[k];
            for (const int way : { -1, 1 }) {
                for (size_t near = k + way, left = COHERENT_CHIPS;
                     left > 0 && amplitude_of(tag, tone, near) != 0;
                     near += way, left--)
                    sum += sums[near];
            }
            const gr_complex phasor = sum / (std::sqrt(std::norm(sum)) + 1e-20f);
            for_each_sample(
                k, [&](size_t at, gr_complex shape) { wave[at] += times(phasor, shape); });
        }
        return wave;
    }

    //! A late edge leaves more of the tone before it, and less of that after.
    edge_lags lags_of(const collided_tag& tag) const
    {
        edge_lags lags(tag.chips.size());
        for (size_t k = 1; k < lags.size(); k++) {
            const double time = tag.edges[k];
            const auto [first, end] = span(time - d_chip / 2.0, time + d_chip / 2.0);
            if (tag.chips[k] == tag.chips[k - 1] || end - first < d_chip)
                continue;
            double area = 0, swing = 1e-9;
            for (size_t tone = 0; tone < d_rest->tones(); tone++) {
                const gr_complex step(std::polar(1.0, tag.tone_errors[tone]));
                gr_complex last = tag.waves[tone][end - 1];
                for (size_t at = first + 1; at < end; at++)
                    last = times_conj(last, step);
                gr_complex fall = tag.waves[tone][first] - last;
                swing += std::norm(fall) * d_precision[first + d_chip / 2].along(tag.gain);
                for (size_t at = first; at < end; at++, fall = times(fall, step))
                    area += times_conj(seen(tag, tone, at), fall).real();
            }
            lags[k] = std::clamp(area / swing, -(d_chip / 2.0), d_chip / 2.0);
        }
        return lags;
    }

    tone_memory memory_of(const collided_tag& tag, size_t tone) const
    {
        constexpr size_t LONGEST = 6, TURNS = 64; // chips away; steps of the search
        constexpr float DOUBT = 0.3;              // keeps the coherence below 1
        std::array<gr_complex, LONGEST + 1> changes = {};
        float count = 0;
        size_t last = SIZE_MAX, last_middle = 0;
        for (size_t k = 0; k < tag.chips.size(); k++) {
            const size_t middle = span(tag.edges[k] + (d_chip - 1) / 2.0, 0).first;
            if (amplitude_of(tag, tone, k) == 0 || middle == size())
                continue;
            if (const size_t away = k - last - 1; last < k && away > 0 && away <= LONGEST) {
                const gr_complex drift(
                    std::polar(1.0, tag.tone_errors[tone] * (middle - last_middle)));
                changes[away] += times_conj(tag.waves[tone][middle],
                                            times(drift, tag.waves[tone][last_middle]));
                count++;
            }
            last = k, last_middle = middle;
        }
        tone_memory best;
        const float chance =
            std::min(std::sqrt(count), count / 2); // what any phases would sum to
        for (size_t step = 0; step < TURNS && count > 0; step++) {
            const gr_complex turn(std::polar(1.0, TURN * step / TURNS));
            gr_complex sum = 0;
            for (size_t away = LONGEST; away > 0; away--)
                sum = times_conj(sum + changes[away], turn);
            if (const float coherence = (sum.real() - chance) / (count - chance + DOUBT);
                coherence > best.coherence)
                best = { coherence, turn };
        }
        return best;
    }

    double tone_error_of(const collided_tag& tag, size_t tone) const
    {
        const auto value = [&](size_t at) { return seen(tag, tone, at); };
        gr_complex turned = 0;
        for (size_t k = 0; k < tag.chips.size(); k++) {
            const int amplitude = amplitude_of(tag, tone, k);
            const bool goes_on = amplitude_of(tag, tone, k + 1) == amplitude;
            const auto [first, end] = span(tag.edges[k], tag.edges[k + 1] + goes_on * TONE_LAG);
            for (size_t at = first; at + TONE_LAG < end && amplitude != 0; at++)
                turned += times_conj(value(at + TONE_LAG), value(at));
        }
        return std::arg(turned) / TONE_LAG;
    }

    const deframer_config& d_config;
    const size_t d_chip; //!< in samples
    std::optional<tone_residual> d_rest;
    //! The inverse of the noise's covariance at each sample. Tags that are not yet found count.
    std::vector<branch_moments> d_precision;
};

} // namespace

std::unique_ptr<mixture> make_tone_mixture(const deframer_config& config)
{
    return std::make_unique<tone_mixture>(config);
}

} // namespace gr::backscatter::kernel
