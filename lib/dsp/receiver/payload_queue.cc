// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload_worker.h"

namespace gr::fbmc_oqam::dsp {

payload_worker::payload_worker(const air_formats& formats, const receiver_settings& settings)
    : d_decoder(formats, settings), d_samples(settings.antennas)
{
    if (settings.threads > 1)
        d_thread = std::thread(&payload_worker::serve, this);
}

payload_worker::~payload_worker()
{
    if (!d_thread.joinable())
        return;
    {
        const std::scoped_lock lock(d_mutex);
        d_is_closing = true;
    }
    d_changed.notify_all();
    d_thread.join();
}

void payload_worker::start(const antenna_samples& samples, const frame_place& place,
                           const frame_header& header, int64_t limit)
{
    if (!d_thread.joinable()) {
        d_frame = &d_decoder.execute(samples, place, header, limit);
        return;
    }
    for (size_t antenna = 0; antenna < samples.size(); ++antenna)
        d_samples[antenna].assign(samples[antenna], place.start - frame_reader::look_back, limit);
    d_place = place;
    d_header = header;
    {
        const std::scoped_lock lock(d_mutex);
        d_is_busy = true;
    }
    d_changed.notify_all();
}

void payload_worker::wait_for(std::chrono::microseconds time)
{
    std::unique_lock lock(d_mutex);
    d_changed.wait_for(lock, time, [this] { return !d_is_busy; });
}

const received_frame& payload_worker::wait()
{
    if (d_is_busy) {
        std::unique_lock lock(d_mutex);
        d_changed.wait(lock, [this] { return !d_is_busy; });
    }
    if (d_failure)
        std::rethrow_exception(std::exchange(d_failure, nullptr));
    return *d_frame;
}

void payload_worker::serve()
{
    const simd::no_denormals fast;
    while (true) {
        std::unique_lock lock(d_mutex);
        d_changed.wait(lock, [this] { return d_is_busy || d_is_closing; });
        if (d_is_closing)
            return;
        lock.unlock();
        try {
            d_frame = &d_decoder.execute(d_samples, d_place, d_header, d_samples[0].end());
        } catch (...) {
            d_failure = std::current_exception();
        }
        lock.lock();
        d_is_busy = false;
        lock.unlock();
        d_changed.notify_all();
    }
}

} // namespace gr::fbmc_oqam::dsp
