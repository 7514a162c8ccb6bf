// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "header_decoder.h"
#include "payload_worker.h"
#include "preamble_detector.h"

namespace gr::fbmc_oqam::dsp {

struct packet_counters {
    uint64_t packets_ok = 0;
    /// The header was valid and the payload was not.
    uint64_t packets_failed = 0;
    /// Something looked like a preamble, but no header followed. Noise causes a few.
    uint64_t headers_failed = 0;
    /// The header was intact, but of another version or with an impossible length.
    uint64_t headers_unsupported = 0;

    std::array<std::pair<const char*, uint64_t>, 4> named() const
    {
        return {{{"packets_ok", packets_ok},
                 {"packets_failed", packets_failed},
                 {"headers_failed", headers_failed},
                 {"headers_unsupported", headers_unsupported}}};
    }
};

/// Samples to packets: searches for a preamble, decodes the header, waits for the frame's end,
/// and decodes the payload.
///
/// Each step reads a stretch of the stream that is fixed beforehand, so the result does not
/// depend on how the stream is cut into calls. It does not wait for a frame's last M/8 samples,
/// which hold almost none of its energy.
class packet_demodulator
{
public:
    using listener = std::function<void(const received_frame&)>;

    /// With several threads, that many payloads are decoded at once. The results are the same.
    packet_demodulator(const carrier_plan& plan, const estimator_settings& estimation,
                       const equalizer_settings& equalization, int threads);

    /// Calls `deliver`, in order, for each frame that these samples complete, intact or not.
    /// With several threads, the last few may be left for a later call.
    void execute(const cfloat* samples, size_t count, const listener& deliver);
    bool is_decoding() const { return d_pending > 0; }
    /// Gives those a little time, and delivers any that are done.
    void wait(std::chrono::microseconds time, const listener& deliver);
    /// The stream ends, or breaks off, here: decodes what can be, as if silence followed.
    /// Later samples go on being counted from here.
    void finish(const listener& deliver);

    /// Samples taken so far.
    int64_t position() const { return d_samples.end(); }
    const packet_counters& counters() const { return d_counters; }

private:
    enum class stage { search, header, payload };

    /// A worker, and what is needed to go back if its frame fails.
    struct lane {
        std::unique_ptr<payload_worker> worker;
        int64_t inside = 0;
        packet_counters counters;
    };

    void advance(const listener& deliver, bool waits);
    void settle(const listener& deliver);
    void restart(int64_t position);
    /// The end of the stretch that the next step reads.
    int64_t needed() const;
    void step(const listener& deliver);
    void search();
    void acquire();
    void align();
    void read_header();
    void read_payload(const listener& deliver);
    void search_from(int64_t position);
    frame_place candidate_place() const;

    const frame_format d_format;
    const int d_size, d_history;
    sample_store d_samples;
    preamble_detector d_detector;
    frame_reader d_reader;
    header_decoder d_header_decoder;
    /// A ring, in which d_pending lanes from d_oldest on are at work.
    std::vector<lane> d_lanes;
    size_t d_oldest = 0, d_pending = 0;
    packet_counters d_counters;

    stage d_stage = stage::search;
    /// The start of the next window to search, and of the best so far if d_best has a score.
    int64_t d_window = 0, d_best_window = 0;
    preamble_detector::sighting d_best;
    /// The first of the header decoder's candidates, the likeliest two, and which is being tried.
    frame_place d_place;
    std::array<int, 2> d_candidates{};
    size_t d_attempt = 0;
    /// What d_place leaves of the carrier offset, in subcarriers.
    double d_offset_left = 0;
    frame_header d_header;
};

} // namespace gr::fbmc_oqam::dsp
