// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "payload_decoder.h"

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace gr::fbmc_oqam::dsp {

/// A payload decoder that works either at once, or in a thread of its own.
class payload_worker
{
public:
    payload_worker(const air_formats& formats, const receiver_settings& settings);
    ~payload_worker();

    /// The samples may change as soon as this returns.
    void start(const antenna_samples& samples, const frame_place& place, const frame_header& header,
               int64_t limit);
    bool is_done() const { return !d_is_busy; }
    void wait_for(std::chrono::microseconds time);
    /// The frame is valid until the next start(). Throws whatever the decoder threw.
    const received_frame& wait();

private:
    void serve();

    payload_decoder d_decoder;
    antenna_samples d_samples;
    frame_place d_place;
    frame_header d_header;
    const received_frame* d_frame = nullptr;
    std::exception_ptr d_failure;

    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::atomic<bool> d_is_busy{false};
    bool d_is_closing = false;
    std::thread d_thread;
};

} // namespace gr::fbmc_oqam::dsp
