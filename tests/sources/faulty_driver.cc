// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver for the faults that cannot be put under a real one: an overflow at a known
// sample, a read that hangs, fails or crashes, and a stream that does not start. It plays the
// cf32 file FAKE_FILE.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <chrono>
#include <complex>
#include <fstream>
#include <iostream>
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

class faulty_driver : public SoapySDR::Device
{
public:
    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX || !text("FAKE_SENDS").empty();
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return { { 225001, 3.2e6 } };
    }
    double getSampleRate(int, size_t) const override { return d_rate; }
    // It lists its filters as a Pluto does, and corrects its crystal as an SDRplay does.
    std::vector<double> listBandwidths(int, size_t) const override { return { 2e5, 5e5 }; }
    void setBandwidth(int, size_t, double hz) override { d_bandwidth = std::min(hz, 1.5e6); }
    double getBandwidth(int, size_t) const override { return d_bandwidth; }
    std::vector<std::string> listFrequencies(int, size_t) const override
    {
        return { "RF", "CORR" };
    }
    bool hasFrequencyCorrection(int, size_t) const override { return true; }
    void setFrequencyCorrection(int, size_t, double ppm) override
    {
        std::cerr << "ppm " << ppm << '\n';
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
        if (count == 0 && text("FAKE_FAULT") == "crash") {
            sleep_seconds(1);
            std::abort();
        }
        if (count == 0 && text("FAKE_FAULT") == "error") {
            sleep_seconds(0.1);
            return SOAPY_SDR_STREAM_ERROR;
        }
        if (count == 0) {
            sleep_seconds(text("FAKE_FAULT") == "hang" ? 1000 : timeout_us * 1e-6);
            return SOAPY_SDR_TIMEOUT;
        }
        d_position += count;
        return count;
    }

private:
    std::ifstream d_file{ text("FAKE_FILE"), std::ios::binary };
    const double d_rate = number("FAKE_RATE", 0);
    const size_t d_lost_from = number("FAKE_LOST_FROM", 1e15);
    size_t d_position = 0;
    double d_bandwidth = 0;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs&) { return SoapySDR::KwargsList(1); }
SoapySDR::Device* make(const SoapySDR::Kwargs&) { return new faulty_driver; }

const SoapySDR::Registry REGISTRATION("faulty", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
