// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_finder.h"

#include "dc_offset.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Windows that must fail to beat a sighting before it is followed up.
constexpr int patience = 2;
/// Of the matcher's candidates.
constexpr size_t attempts = 3;

} // namespace

frame_finder::frame_finder(const frame_format& format, size_t antennas)
    : d_format(format), d_size(format.plan.subcarriers), d_repairs(d_size),
      d_detector(format, antennas), d_reader(format), d_matcher(format, antennas),
      d_header_decoder(format, antennas)
{
}

void frame_finder::search_from(int64_t position)
{
    d_is_reading_header = false;
    d_window = d_best_window = position;
    d_best = {};
}

frame_place frame_finder::candidate_place() const
{
    return {d_place.start + d_candidates[d_attempt] * d_size / 2, d_place.offsets};
}

int64_t frame_finder::end_of(const frame_place& place, size_t symbols) const
{
    return place.start + d_format.samples_in(2 * symbols) - d_size / 8;
}

int64_t frame_finder::needed() const
{
    if (d_is_reading_header)
        return end_of(candidate_place(), d_format.preamble_symbols + d_format.header_symbols);
    return d_window + 2 * d_size + d_size / 2; // What follows a window tells an impulse at its end.
}

/// A window and M/4 samples on either side, with the repairs made.
preamble_detector::windows frame_finder::mended(const antenna_samples& samples, int64_t window)
{
    const int margin = d_size / 4 + 1;
    preamble_detector::windows windows{};
    for (size_t antenna = 0; antenna < samples.size(); ++antenna) {
        const cfloat* raw = windows[antenna] = samples[antenna].at(window);
        if (d_repairs.changes_nothing())
            continue;
        auto& copy = d_mended[antenna];
        copy.assign(raw - margin, raw + 2 * d_size + margin);
        d_repairs.apply(antenna, window - margin, copy.size(), copy.data());
        windows[antenna] = &copy[margin];
    }
    return windows;
}

preamble_detector::sighting frame_finder::look(const antenna_samples& samples, int64_t window)
{
    return d_detector.execute(mended(samples, window));
}

void frame_finder::search(const antenna_samples& samples)
{
    d_horizon = needed();
    d_repairs.start(samples, {d_window - d_size, d_horizon});
    auto seen = look(samples, d_window);
    if (seen.score == 0 && d_repairs.give_up())
        seen = look(samples, d_window);
    if (seen.score > d_best.score || d_best.score == 0) {
        d_best = seen;
        d_best_window = d_window;
    }
    if (d_window - d_best_window < patience * d_size) {
        d_window += d_size;
        return;
    }
    d_repairs.start(samples, surroundings());
    acquire(samples, d_best_window, d_best);
}

void frame_finder::acquire(const antenna_samples& samples, int64_t window,
                           const preamble_detector::sighting& seen)
{
    // The best window is near the middle of the preamble, and the tones tell where in a
    // half-symbol it lies. Which half-symbol that is, the matcher finds.
    const int hop = d_size / 2;
    const double pulse_centre = (d_format.plan.prototype.size() - 1) / 2.0;
    const double first_centre = d_size - (d_format.preamble_symbols - 0.5) * hop;
    const double centre = first_centre + std::remainder(seen.to_centre - first_centre, hop);
    const int64_t likely = window + std::llround(centre - pulse_centre);

    d_place.start = likely - preamble_matcher::candidates / 2 * hop;
    d_place.offsets.frequency = d_detector.carrier_offset(mended(samples, window), seen) / d_size;
    d_place.offsets.origin = likely;
    align(samples);
    // A window off the preamble's middle gives a poor carrier offset, and that a poor alignment.
    const int off_centre = d_candidates[0] - preamble_matcher::candidates / 2;
    if (std::abs(d_offset_left) > 0.04 || std::abs(off_centre) > 1) {
        d_place.start += off_centre * hop;
        d_place.offsets.frequency += d_offset_left / d_size;
        align(samples);
    }
    d_attempt = 0;
    d_is_reading_header = true;
}

void frame_finder::align(const antenna_samples& samples)
{
    const frame_place earlier{d_place.start - d_size / 2, d_place.offsets};
    d_candidates = d_matcher.align(
        d_reader.read(samples, d_repairs, earlier, 0, preamble_matcher::searched_rows, d_horizon));
    d_offset_left = d_matcher.carrier_offset(d_candidates[0]);
}

/// Takes the next kind of repair that makes a difference, and looks at the windows around the best
/// one with it. @returns false if there is none, or it shows no preamble.
bool frame_finder::acquire_again(const antenna_samples& samples)
{
    d_attempt = 0;
    const int64_t ramp_end = candidate_place().start + d_format.plan.prototype.size() / 2;
    while (d_repairs.next(samples, surroundings(), {ramp_end, d_horizon})) {
        preamble_detector::sighting best;
        int64_t best_window = 0;
        for (int64_t window = d_best_window - d_size; window <= d_window; window += d_size)
            if (const auto seen = look(samples, window); seen.score > best.score)
                std::tie(best, best_window) = std::pair(seen, window);
        if (best.score > 0) {
            acquire(samples, best_window, best);
            return true;
        }
    }
    return false;
}

frame_finder::outcome frame_finder::read_header(const antenna_samples& samples)
{
    if (needed() > d_horizon) {
        d_horizon = needed();
        d_repairs.extend(samples, surroundings());
    }
    d_frame.place = candidate_place();
    const double frequency = d_place.offsets.frequency + d_offset_left / d_size;
    for (size_t antenna = 0; antenna < samples.size(); ++antenna)
        d_frame.place.offsets.dc[antenna] =
            dc_offset(samples[antenna], d_frame.place.start, d_size, frequency);
    const auto vectors =
        d_reader.read(samples, d_repairs, d_frame.place, 2 * d_format.preamble_symbols,
                      2 * d_format.header_symbols, needed());
    const auto status = d_frame.header.unpack(
        d_header_decoder.decode(vectors, d_matcher.estimate(d_candidates[d_attempt])));
    if (status == frame_header::status::damaged) {
        if (++d_attempt < attempts || acquire_again(samples))
            return outcome::none;
        search_from(d_best_window + d_size);
        return outcome::no_header;
    }
    d_frame.place.offsets.frequency = frequency;
    d_frame.inside = d_window + d_size;
    search_from(d_frame.inside);
    return status == frame_header::status::valid ? outcome::frame : outcome::unsupported_header;
}

frame_finder::outcome frame_finder::step(const antenna_samples& samples)
{
    if (d_is_reading_header)
        return read_header(samples);
    search(samples);
    return outcome::none;
}

} // namespace gr::fbmc_oqam::dsp
