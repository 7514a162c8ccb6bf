// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_demodulator.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Samples stored at a time, so that they are still in the cache when they are searched.
constexpr size_t piece = 8192;

const receiver_settings& checked(const receiver_settings& settings)
{
    require(settings.threads >= 1 && settings.threads <= 16, "threads is ", settings.threads,
            "; it must be between 1 and 16");
    require(settings.antennas >= 1 && settings.antennas <= int(max_antennas), "antennas is ",
            settings.antennas, "; it must be 1 or 2");
    return settings;
}

} // namespace

packet_demodulator::packet_demodulator(const carrier_plan& plan, const receiver_settings& settings)
    : d_formats(plan), d_samples(checked(settings).antennas),
      d_finder(d_formats, settings.antennas), d_lanes(settings.threads)
{
    for (lane& each : d_lanes)
        each.worker = std::make_unique<payload_worker>(d_formats, settings);
    restart(0);
}

void packet_demodulator::restart(int64_t position)
{
    for (sample_store& antenna : d_samples)
        antenna.reset(position, d_finder.look_back());
    d_finder.search_from(position);
    d_failed_until = std::numeric_limits<int64_t>::min();
}

int64_t packet_demodulator::waiting_end() const
{
    return d_finder.end_of(d_waiting->place,
                           d_formats.of(d_waiting->header).symbols(d_waiting->header));
}

bool packet_demodulator::is_searching() const
{
    return !d_waiting ||
           (d_waiting->place.start < d_failed_until && d_finder.needed() <= waiting_end());
}

int64_t packet_demodulator::needed() const
{
    return is_searching() ? d_finder.needed() : waiting_end();
}

void packet_demodulator::search(const listener& deliver)
{
    // Whether the waiting frame counts depends on those before it.
    if (d_waiting && d_pending > 0)
        return settle(deliver);
    const auto outcome = d_finder.step(d_samples);
    d_counters.headers_failed += outcome == frame_finder::outcome::no_header;
    d_counters.headers_unsupported += outcome == frame_finder::outcome::unsupported_header;
    if (outcome != frame_finder::outcome::frame)
        return;
    if (d_waiting) {
        d_counters.packets_failed += d_waiting->header.packets;
        d_failed_until = std::max(d_failed_until, waiting_end());
    }
    d_waiting = d_finder.frame();
    d_counters_then = d_counters;
}

void packet_demodulator::read_payload(const listener& deliver)
{
    if (d_pending == d_lanes.size())
        return settle(deliver);
    lane& next = d_lanes[(d_oldest + d_pending++) % d_lanes.size()];
    next.inside = d_waiting->inside;
    next.end = waiting_end();
    forget_headers_since(d_counters_then);
    next.counters = d_counters;
    next.worker->start(d_samples, d_waiting->place, d_waiting->header, next.end);
    d_finder.search_from(std::max(next.end, next.inside - d_formats[1].plan.subcarriers));
    d_waiting.reset();
    if (d_lanes.size() == 1)
        settle(deliver);
}

void packet_demodulator::forget_headers_since(const packet_counters& then)
{
    d_counters.headers_failed = then.headers_failed;
    d_counters.headers_unsupported = then.headers_unsupported;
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
    d_counters.packets_ok += frame.packets.size();
    d_counters.packets_failed += frame.packets_lost();
    if (frame.packets_lost() > 0) {
        while (d_pending > 0)
            take().worker->wait();
        forget_headers_since(oldest.counters);
        d_failed_until = std::max(d_failed_until, oldest.end);
        d_waiting.reset();
        d_finder.search_from(std::max(oldest.inside, frame.damage.first));
    }
    deliver(frame);
}

void packet_demodulator::advance(const listener& deliver, bool waits)
{
    const simd::no_denormals fast;
    while (true) {
        if (needed() <= position())
            is_searching() ? search(deliver) : read_payload(deliver);
        else if (d_pending > 0 && (waits || d_lanes[d_oldest].worker->is_done()))
            settle(deliver);
        else
            break;
    }
    const int64_t earliest = d_pending > 0 ? d_lanes[d_oldest].inside
                             : d_waiting   ? d_waiting->inside
                                           : d_finder.position();
    for (sample_store& antenna : d_samples)
        antenna.forget_before(earliest - d_finder.look_back());
}

void packet_demodulator::execute(per_antenna<const cfloat*> samples, size_t count,
                                 const listener& deliver)
{
    for (size_t done = 0; done < count; done += piece) {
        for (size_t antenna = 0; antenna < antennas(); ++antenna)
            d_samples[antenna].append(samples[antenna] + done, std::min(piece, count - done));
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
    const int64_t end = position();
    for (advance(deliver, true); d_waiting || d_finder.position() < end; advance(deliver, true)) {
        const size_t missing = needed() - position();
        for (sample_store& antenna : d_samples)
            antenna.append_silence(missing);
    }
    restart(end);
}

} // namespace gr::fbmc_oqam::dsp
