// SPDX-License-Identifier: GPL-3.0-or-later
// Stands in for librtlsdr, libhackrf and libairspy, under Debian's real drivers and rtl_tcp.
// It plays the cf32 file FAKE_FILE in real time, follows the tuning, adds a DC spike, and logs
// what it is told to FAKE_LOG. What a HackRF puts on the air goes to FAKE_SENT, as cs8.
// Structures are laid out as in those libraries' headers.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <complex>
#include <cstdint>
#include <cstring>
#include <deque>
#include <fstream>
#include <functional>
#include <string>
#include <thread>
#include <vector>

namespace {

using sample = std::complex<float>;

std::string text(const char* name)
{
    const char* value = std::getenv(name);
    return value ? value : "";
}

double number(const char* name, double otherwise)
{
    return text(name).empty() ? otherwise : std::stod(text(name));
}

int note(const char* name, double value)
{
    std::ofstream(text("FAKE_LOG"), std::ios::app)
        << name << ' ' << std::fixed << value << '\n';
    return 0;
}

std::atomic<double> rate{ 2048000 }, frequency{ 100e6 };
std::atomic<double> hackrf_rate{ 0 },
    hackrf_frequency{ 0 }; // it may send while another listens
std::atomic<bool> is_streaming{ false }, is_sending{ false };
std::thread *streamer = nullptr, *sender = nullptr;
int ppm = 0, device = 0;

int tune(double hz) { return note("frequency", frequency = hz); }
int set_rate(double hz) { return note("rate", rate = hz); }

//! After the file, the last level goes on for ever, unless FAKE_FAULT is "silence".
void stream(size_t count, const std::function<void(const std::vector<sample>&)>& deliver)
{
    std::ifstream file(text("FAKE_FILE"), std::ios::binary);
    const double centre = number("FAKE_FREQUENCY", 0);
    const float dc = number("FAKE_DC", 0.1);
    auto due = std::chrono::steady_clock::now();
    std::vector<sample> samples(count);
    sample last = 0;
    for (double turns = 0; is_streaming;) {
        due += std::chrono::nanoseconds(static_cast<int64_t>(1e9 * count / rate));
        std::this_thread::sleep_until(due);
        file.read(reinterpret_cast<char*>(samples.data()), count * sizeof(sample));
        const size_t read = file.gcount() / sizeof(sample);
        if (read == 0 && text("FAKE_FAULT") == "silence")
            continue;
        last = read ? samples[read - 1] : last;
        std::fill(samples.begin() + read, samples.end(), last);
        const double step = (centre - frequency) / rate;
        for (sample& each : samples) {
            turns += step - std::round(turns);
            each = each * std::polar<float>(1, 2 * M_PI * turns) + dc;
        }
        deliver(samples);
    }
}

std::vector<uint8_t> as_bytes(const std::vector<sample>& samples, float zero)
{
    std::vector<uint8_t> bytes;
    for (const sample each : samples) {
        for (const float part : { each.real(), each.imag() })
            bytes.push_back(std::lround(std::clamp(128 * part, -127.4f, 127.f) + zero));
    }
    return bytes;
}

int start(size_t count, std::function<void(const std::vector<sample>&)> deliver)
{
    is_streaming = true;
    streamer = new std::thread(stream, count, std::move(deliver));
    return 0;
}

int stop()
{
    if (is_streaming.exchange(false) && streamer)
        streamer->join();
    return 0;
}

//! As in libhackrf, four transfers are under way, and those are lost when it is stopped.
void send(const std::function<void(std::vector<uint8_t>&)>& fill)
{
    std::ofstream air(text("FAKE_SENT"), std::ios::binary);
    std::deque<std::vector<uint8_t>> transfers(4, std::vector<uint8_t>(256 * 1024));
    while (is_sending) {
        std::this_thread::sleep_for(std::chrono::duration<double>(128 * 1024 / hackrf_rate));
        if (text("FAKE_FAULT") == "stuck")
            continue;
        transfers.push_back(std::move(transfers.front()));
        transfers.pop_front();
        std::vector<uint8_t>& done = transfers.back();
        air.write(reinterpret_cast<char*>(done.data()), done.size()).flush();
        fill(done);
    }
}

int open(void** handle)
{
    *handle = &device;
    return text("FAKE_FAULT") == "busy" ? -6 : 0;
}

} // namespace

#define IGNORED(name)                                                                          \
    int name() { return 0; }
#define NOTED(name, label)                                                                     \
    int name(void*, int value) { return note(label, value); }
#define NOTED_BYTE(name, label)                                                                \
    int name(void*, uint8_t value) { return note(label, value); }

// clang-format off
extern "C" {

uint32_t rtlsdr_get_device_count() { return 1; }
const char* rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U OEM"; }
int rtlsdr_get_device_usb_strings(uint32_t, char* maker, char* product, char* serial)
{
    std::strcpy(maker, text("FAKE_MAKER").c_str()), std::strcpy(product, text("FAKE_PRODUCT").c_str());
    std::strcpy(serial, "007");
    return 0;
}
int rtlsdr_get_index_by_serial(const char* serial) { return std::strcmp(serial, "007") ? -3 : 0; }
int rtlsdr_open(void** handle, uint32_t) { return open(handle); }
int rtlsdr_get_tuner_type(void*) { return 5; } // R820T
int rtlsdr_get_tuner_gains(void*, int* gains)
{
    const int tenths[] = { 0, 125, 297, 496 };
    if (gains)
        std::copy_n(tenths, 4, gains);
    return 4;
}
int rtlsdr_set_center_freq(void*, uint32_t hz) { return tune(hz); }
uint32_t rtlsdr_get_center_freq(void*) { return frequency; }
int rtlsdr_set_sample_rate(void*, uint32_t hz) { return set_rate(hz); }
uint32_t rtlsdr_get_sample_rate(void*) { return rate; }
int rtlsdr_set_freq_correction(void*, int value) { return value == ppm ? -2 : note("ppm", ppm = value); }
int rtlsdr_get_freq_correction(void*) { return ppm; }
int rtlsdr_read_async(void*, void (*take)(uint8_t*, uint32_t, void*), void* context, uint32_t, uint32_t length)
{
    is_streaming = true;
    stream((length ? length : 256 * 1024) / 2, [&](const auto& samples) {
        take(as_bytes(samples, 127.5f).data(), 2 * samples.size(), context);
    });
    return 0;
}
int rtlsdr_cancel_async(void*) { return stop(); }
NOTED(rtlsdr_set_tuner_gain, "gain")
NOTED(rtlsdr_set_tuner_gain_mode, "manual")
NOTED(rtlsdr_set_direct_sampling, "direct")
NOTED(rtlsdr_set_bias_tee, "bias")
NOTED(rtlsdr_set_tuner_bandwidth, "filter")
IGNORED(rtlsdr_close) IGNORED(rtlsdr_get_tuner_gain) IGNORED(rtlsdr_reset_buffer)
IGNORED(rtlsdr_set_agc_mode) IGNORED(rtlsdr_set_offset_tuning)
IGNORED(rtlsdr_set_testmode) IGNORED(rtlsdr_set_tuner_if_gain) IGNORED(rtlsdr_set_xtal_freq)

struct hackrf_list { void *serials, *boards, *indices; int count; void* devices; int usb_count; };
struct hackrf_transfer { void* device; uint8_t* buffer; int length, valid; void *rx, *tx; };
hackrf_list* hackrf_device_list()
{
    static hackrf_list list = { nullptr, nullptr, nullptr, 1, nullptr, 1 };
    return &list;
}
int hackrf_device_list_open(void*, int, void** handle) { return open(handle); }
int hackrf_open_by_serial(const char*, void** handle) { return open(handle); }
const char* hackrf_board_id_name(int) { return "HackRF One"; }
const char* hackrf_error_name(int) { return "error"; }
int hackrf_version_string_read(void*, char* version, uint8_t) { return *version = 0; }
int hackrf_board_partid_serialno_read(void*, uint32_t* words) { return std::fill_n(words, 6, 7), 0; }
uint32_t hackrf_compute_baseband_filter_bw(uint32_t hz) { return hz; }
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hz) { return hz; }
int hackrf_set_freq(void*, uint64_t hz) { return note("frequency", hackrf_frequency = hz); }
int hackrf_set_sample_rate(void*, double hz) { return note("rate", hackrf_rate = hz); }
int hackrf_is_streaming(void*) { return is_streaming || is_sending; }
int hackrf_start_rx(void* handle, int (*take)(hackrf_transfer*), void* context)
{
    rate = hackrf_rate.load(), frequency = hackrf_frequency.load();
    return start(128 * 1024, [=](const auto& samples) {
        std::vector<uint8_t> bytes = as_bytes(samples, 0);
        hackrf_transfer transfer = { handle, bytes.data(), 256 * 1024, 256 * 1024, context, nullptr };
        take(&transfer);
    });
}
int hackrf_stop_rx(void*) { return stop(); }
int hackrf_start_tx(void* handle, int (*give)(hackrf_transfer*), void* context)
{
    is_sending = true;
    sender = new std::thread(send, [=](std::vector<uint8_t>& bytes) {
        hackrf_transfer transfer = { handle, bytes.data(), 256 * 1024, 256 * 1024, nullptr, context };
        give(&transfer);
    });
    return note("sending", 1);
}
int hackrf_stop_tx(void*)
{
    if (is_sending.exchange(false))
        sender->join();
    return note("sending", 0);
}
NOTED(hackrf_set_txvga_gain, "txvga")
NOTED(hackrf_set_lna_gain, "lna")
NOTED(hackrf_set_vga_gain, "vga")
NOTED(hackrf_set_baseband_filter_bandwidth, "filter")
NOTED_BYTE(hackrf_set_amp_enable, "amp")
NOTED_BYTE(hackrf_set_antenna_enable, "bias")
IGNORED(hackrf_init) IGNORED(hackrf_exit) IGNORED(hackrf_close) IGNORED(hackrf_board_id_read)
IGNORED(hackrf_device_list_free) IGNORED(hackrf_si5351c_read)

struct airspy_transfer { void *device, *context; const void* samples; int count; uint64_t dropped; int type; };
void airspy_lib_version(uint32_t* version) { std::fill_n(version, 3, 1); }
int airspy_list_devices(uint64_t* serials, int room) { return std::fill_n(serials, room > 0, 7), 1; }
int airspy_open(void** handle) { return open(handle); }
int airspy_open_sn(void** handle, uint64_t) { return open(handle); }
int airspy_get_samplerates(void*, uint32_t* rates, uint32_t room)
{
    rates[0] = room ? 10'000'000 : 2;
    if (room > 1)
        rates[1] = 2'500'000;
    return 0;
}
int airspy_set_freq(void*, uint32_t hz) { return tune(hz); }
int airspy_set_samplerate(void*, uint32_t hz) { return set_rate(hz); }
int airspy_is_streaming(void*) { return is_streaming; }
int airspy_start_rx(void* handle, int (*take)(airspy_transfer*), void* context)
{
    return start(64 * 1024, [=](const auto& samples) {
        airspy_transfer transfer = { handle, context, samples.data(), 64 * 1024, 0, 0 };
        take(&transfer);
    });
}
int airspy_stop_rx(void*) { return stop(); }
NOTED_BYTE(airspy_set_lna_gain, "lna")
NOTED_BYTE(airspy_set_mixer_gain, "mix")
NOTED_BYTE(airspy_set_vga_gain, "vga")
NOTED_BYTE(airspy_set_rf_bias, "bias")
IGNORED(airspy_close) IGNORED(airspy_set_lna_agc) IGNORED(airspy_set_mixer_agc)
IGNORED(airspy_set_packing) IGNORED(airspy_set_sample_type)

} // extern "C"
// clang-format on
