// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver that registers as "rtlsdr" and plays a cf32 file, as FAKE_* in the
// environment directs. It follows the tuning, adds a DC spike, and logs what it is told.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <chrono>
#include <complex>
#include <fstream>
#include <thread>

namespace {

std::string text(const char* name)
{
    const char* value = std::getenv(name);
    return value ? value : "";
}

double number(const char* name, double otherwise)
{
    return text(name).empty() ? otherwise : std::stod(text(name));
}

void sleep_seconds(double seconds)
{
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

class fake_rtlsdr : public SoapySDR::Device
{
public:
    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX; }
    std::vector<std::string> listAntennas(int, size_t) const override { return { "RX" }; }
    bool hasGainMode(int, size_t) const override { return true; }
    bool hasFrequencyCorrection(int, size_t) const override { return true; }
    SoapySDR::Range getGainRange(int, size_t) const override { return { 0, 49.6 }; }
    SoapySDR::RangeList getFrequencyRange(int, size_t) const override
    {
        return { { 24e6, 1766e6 } };
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return { { 225001, 3.2e6 } };
    }
    double getSampleRate(int, size_t) const override { return d_rate; }
    double getFrequency(int, size_t) const override { return d_frequency; }

    void setGainMode(int, size_t, bool automatic) override { note("agc", automatic); }
    void setGain(int, size_t, double gain) override { note("gain", gain); }
    void setFrequencyCorrection(int, size_t, double ppm) override { note("ppm", ppm); }
    void setSampleRate(int, size_t, double rate) override { note("rate", rate); }
    void setFrequency(int, size_t, double frequency, const SoapySDR::Kwargs&) override
    {
        note("frequency", d_frequency = frequency);
    }

    SoapySDR::Stream* setupStream(int,
                                  const std::string&,
                                  const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        if (text("FAKE_FAULT") == "start")
            throw std::runtime_error("no stream");
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }
    int activateStream(SoapySDR::Stream*, int, long long, size_t) override { return 0; }
    int deactivateStream(SoapySDR::Stream*, int, long long) override { return 0; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return 8192; }

    int readStream(SoapySDR::Stream*,
                   void* const* buffers,
                   size_t room,
                   int&,
                   long long&,
                   long timeout_us) override
    {
        if (d_position == d_lost_from) {
            d_position = static_cast<size_t>(number("FAKE_LOST_TO", 0));
            d_file.seekg(d_position * sizeof(std::complex<float>));
            return SOAPY_SDR_OVERFLOW;
        }
        auto* out = static_cast<std::complex<float>*>(buffers[0]);
        if (d_position < d_lost_from)
            room = std::min(room, d_lost_from - d_position);
        d_file.read(reinterpret_cast<char*>(out), room * sizeof *out);
        const size_t count = d_file.gcount() / sizeof *out;
        if (count == 0) {
            sleep_seconds(text("FAKE_FAULT") == "hang" ? 1000 : timeout_us * 1e-6);
            return SOAPY_SDR_TIMEOUT;
        }
        const double step = 2 * M_PI * (number("FAKE_FREQUENCY", 0) - d_frequency) / d_rate;
        for (size_t i = 0; i < count; i++, d_position++)
            out[i] = out[i] * std::complex<float>(std::polar(1.0, step * d_position)) + d_dc;
        return count;
    }

private:
    void note(const char* name, double value)
    {
        d_log << name << ' ' << std::fixed << value << std::endl;
    }

    std::ifstream d_file{ text("FAKE_FILE"), std::ios::binary };
    std::ofstream d_log{ text("FAKE_LOG") };
    const double d_rate = number("FAKE_RATE", 0);
    const float d_dc = number("FAKE_DC", 0.1);
    const size_t d_lost_from = number("FAKE_LOST_FROM", 1e15);
    double d_frequency = 0;
    size_t d_position = 0;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& wanted)
{
    const bool is_there = !wanted.count("serial") || wanted.at("serial") == "007";
    return SoapySDR::KwargsList(is_there, { { "serial", "007" } });
}

SoapySDR::Device* make(const SoapySDR::Kwargs& wanted)
{
    if (find(wanted).empty())
        throw std::runtime_error("No RTL-SDR devices found!");
    if (text("FAKE_FAULT") == "busy")
        throw std::runtime_error("usb_claim_interface error -6");
    return new fake_rtlsdr;
}

const SoapySDR::Registry REGISTRATION("rtlsdr", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
