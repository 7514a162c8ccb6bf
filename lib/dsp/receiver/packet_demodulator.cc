// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_demodulator.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Windows that must fail to beat a sighting before it is followed up.
constexpr int patience = 2;
/// Samples stored at a time, so that they are still in the cache when they are searched.
constexpr size_t piece = 8192;

} // namespace

packet_demodulator::packet_demodulator(const carrier_plan& plan,
                                       const estimator_settings& estimation,
                                       const equalizer_settings& equalization, int threads)
    : d_format(plan), d_size(plan.subcarriers),
      d_history(int(plan.prototype.size()) / 2 + 8 * d_size), d_detector(d_format),
      d_reader(d_format), d_header_decoder(d_format)
{
    require(threads >= 1 && threads <= 16, "threads is ", threads, "; it must be between 1 and 16");
    d_lanes.resize(threads);
    for (lane& each : d_lanes)
        each.worker =
            std::make_unique<payload_worker>(d_format, estimation, equalization, threads > 1);
    restart(0);
}

void packet_demodulator::restart(int64_t position)
{
    d_samples.reset(position, d_history);
    search_from(position);
}

void packet_demodulator::search_from(int64_t position)
{
    d_stage = stage::search;
    d_window = d_best_window = position;
    d_best = {};
}

frame_place packet_demodulator::candidate_place() const
{
    return {d_place.start + d_candidates[d_attempt] * d_size / 2, d_place.offsets};
}

int64_t packet_demodulator::needed() const
{
    if (d_stage == stage::search)
        return d_window + 2 * d_size;
    const size_t symbols = d_stage == stage::header
                               ? d_format.preamble_symbols + d_format.header_symbols
                               : d_format.symbols(d_header);
    return candidate_place().start + d_format.samples_in(2 * symbols) - d_size / 8;
}

void packet_demodulator::search()
{
    const auto sighting = d_detector.execute(d_samples.at(d_window));
    if (sighting.score > d_best.score || d_best.score == 0) {
        d_best = sighting;
        d_best_window = d_window;
    }
    if (d_window - d_best_window >= patience * d_size)
        acquire();
    else
        d_window += d_size;
}

void packet_demodulator::acquire()
{
    // The best window is near the middle of the preamble, and the tones tell where in a
    // half-symbol it lies. Which half-symbol that is, the header decoder finds.
    const int hop = d_size / 2;
    const double pulse_centre = (d_format.plan.prototype.size() - 1) / 2.0;
    const double first_centre = d_size - (d_format.preamble_symbols - 0.5) * hop;
    const double centre = first_centre + std::remainder(d_best.to_centre - first_centre, hop);
    const int64_t likely = d_best_window + std::llround(centre - pulse_centre);

    d_place.start = likely - header_decoder::candidates / 2 * hop;
    d_place.offsets.dc = d_samples.dc_offset(likely - 2 * d_size, 16, d_size / 4);
    d_place.offsets.frequency =
        d_detector.carrier_offset(d_samples.at(d_best_window), d_best.shift) / d_size;
    d_place.offsets.origin = likely;
    d_attempt = 0;
    align();
    // A window off the preamble's middle gives a poor carrier offset, and that a poor alignment.
    const int off_centre = d_candidates[0] - header_decoder::candidates / 2;
    if (std::abs(d_offset_left) > 0.04 || std::abs(off_centre) > 1) {
        d_place.start += off_centre * hop;
        d_place.offsets.frequency += d_offset_left / d_size;
        align();
    }
    d_stage = stage::header;
}

void packet_demodulator::align()
{
    const frame_place earlier{d_place.start - d_size / 2, d_place.offsets};
    d_candidates = d_header_decoder.align(
        d_reader.read(d_samples, earlier, 0, header_decoder::searched_rows, needed()));
    d_offset_left = d_header_decoder.carrier_offset(d_candidates[0]);
}

void packet_demodulator::read_header()
{
    cfloat* vectors = d_reader.read(d_samples, candidate_place(), 2 * d_format.preamble_symbols,
                                    2 * d_format.header_symbols, needed());
    const auto status = d_header.unpack(d_header_decoder.decode(vectors, d_candidates[d_attempt]));
    if (status == frame_header::status::valid) {
        d_place.offsets.frequency += d_offset_left / d_size;
        d_stage = stage::payload;
    } else if (status == frame_header::status::unsupported) {
        ++d_counters.headers_unsupported;
        search_from(d_window + d_size);
    } else if (++d_attempt == d_candidates.size()) {
        ++d_counters.headers_failed;
        search_from(d_best_window + d_size);
    }
}

void packet_demodulator::read_payload(const listener& deliver)
{
    if (d_pending == d_lanes.size())
        return settle(deliver);
    lane& next = d_lanes[(d_oldest + d_pending++) % d_lanes.size()];
    next.inside = d_window + d_size;
    next.counters = d_counters;
    const int64_t end = needed();
    next.worker->start(d_samples, candidate_place(), d_header, end);
    search_from(std::max(end, d_window));
    if (d_lanes.size() == 1)
        settle(deliver);
}

/// Waits for the oldest frame that is being decoded. The search has gone on from its end, in the
/// hope that it is intact. If it is not, the next frame may have cut it short, so all that was
/// found since is dropped and its inside is searched.
void packet_demodulator::settle(const listener& deliver)
{
    const auto take = [this]() -> lane& {
        --d_pending;
        return d_lanes[std::exchange(d_oldest, (d_oldest + 1) % d_lanes.size())];
    };
    lane& oldest = take();
    const received_frame& frame = oldest.worker->wait();
    if (frame.is_intact) {
        ++d_counters.packets_ok;
    } else {
        while (d_pending > 0)
            take().worker->wait();
        ++d_counters.packets_failed;
        d_counters.headers_failed = oldest.counters.headers_failed;
        d_counters.headers_unsupported = oldest.counters.headers_unsupported;
        search_from(oldest.inside);
    }
    deliver(frame);
}

void packet_demodulator::step(const listener& deliver)
{
    if (d_stage == stage::search)
        search();
    else if (d_stage == stage::header)
        read_header();
    else
        read_payload(deliver);
}

void packet_demodulator::advance(const listener& deliver, bool waits)
{
    const simd::no_denormals fast;
    while (true) {
        if (needed() <= d_samples.end())
            step(deliver);
        else if (d_pending > 0 && (waits || d_lanes[d_oldest].worker->is_done()))
            settle(deliver);
        else
            break;
    }
    const int64_t earliest = d_pending > 0 ? d_lanes[d_oldest].inside : d_best_window;
    d_samples.forget_before(earliest - d_history);
}

void packet_demodulator::execute(const cfloat* samples, size_t count, const listener& deliver)
{
    for (size_t done = 0; done < count; done += piece) {
        d_samples.append(samples + done, std::min(piece, count - done));
        advance(deliver, false);
    }
}

void packet_demodulator::wait(std::chrono::microseconds time, const listener& deliver)
{
    d_lanes[d_oldest].worker->wait_for(time);
    advance(deliver, false);
}

void packet_demodulator::finish(const listener& deliver)
{
    const int64_t end = d_samples.end();
    for (advance(deliver, true); d_best_window < end; advance(deliver, true))
        d_samples.append_silence(needed() - d_samples.end());
    restart(end);
}

} // namespace gr::fbmc_oqam::dsp
