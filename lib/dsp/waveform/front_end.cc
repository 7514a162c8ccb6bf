// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end.h"

#include "dsp/core/simd.h"

#include <soxr.h>

namespace gr::fbmc_oqam::dsp {
namespace {

constexpr size_t piece = 8192;

soxr* new_resampler(const front_end_settings& settings, double gain)
{
    require(settings.ratio >= 1 / front_end::most_ratio && settings.ratio <= front_end::most_ratio,
            "the sample rate is ", settings.ratio, " times the profile's; the limit is 1024 times");
    if (settings.ratio == 1)
        return nullptr;
    // Sixteen bits keep aliases and images 96 dB down.
    auto quality = soxr_quality_spec(SOXR_16_BITQ, SOXR_ROLLOFF_NONE | SOXR_HI_PREC_CLOCK);
    quality.passband_end =
        std::clamp(2 * settings.edge / std::min(settings.ratio, 1.0), 0.6, front_end::usable);
    soxr_error_t error = nullptr;
    soxr* made = soxr_create(1, gain, 2, &error, nullptr, &quality, nullptr);
    require(!error, "the resampler refused a ratio of ", settings.ratio, ": ", error ? error : "");
    return made;
}

} // namespace

front_end::front_end(const front_end_settings& settings)
    : settings(settings), d_resampler(new_resampler(settings, gain()), soxr_delete), d_piece(piece)
{
}

void front_end::tune(cfloat* samples, size_t count, uint64_t first)
{
    // The offset is that among the radio's own samples, and a receiver has mirrored them by now.
    const double shift =
        settings.transmits || settings.swaps_iq ? settings.offset : -settings.offset;
    if (shift != 0)
        d_mixer.execute(samples, count, shift, first, 0, samples);
}

/// Appends to d_output. Null input flushes.
void front_end::resample(const cfloat* in, size_t count)
{
    if (!d_resampler) {
        d_output.insert(d_output.end(), in, in + count);
        return;
    }
    for (size_t room = 0, made = 0; made == room; count = 0) {
        const size_t size = d_output.size();
        room = output_size(count) + 1024;
        d_output.resize(size + room);
        soxr_process(d_resampler.get(), in, count, nullptr, &d_output[size], room, &made);
        d_output.resize(size + made);
    }
}

const aligned_vector<cfloat>& front_end::execute(const cfloat* in, size_t count)
{
    const simd::no_denormals fast;
    d_output.clear();
    for (size_t done = 0; done < count; done += piece) {
        const size_t size = std::min(piece, count - done);
        simd::run([=, swaps = settings.swaps_iq, x = as_floats(in + done),
                   y = as_floats(d_piece.data())](auto) {
#pragma omp simd
            for (size_t i = 0; i < size; ++i) {
                const float a = finite_or_zero(x[2 * i]), b = finite_or_zero(x[2 * i + 1]);
                y[2 * i] = swaps ? b : a;
                y[2 * i + 1] = swaps ? a : b;
            }
        });
        if (!settings.transmits)
            tune(d_piece.data(), size, d_taken + done);
        resample(d_piece.data(), size);
    }
    if (settings.transmits)
        tune(d_output.data(), d_output.size(), d_given);
    d_taken += count;
    d_given += d_output.size();
    return d_output;
}

const aligned_vector<cfloat>& front_end::finish()
{
    d_output.clear();
    if (d_resampler) {
        resample(nullptr, 0);
        soxr_clear(d_resampler.get());
    }
    d_output.resize(output_size(d_taken) - std::min(d_given, output_size(d_taken)));
    if (settings.transmits)
        tune(d_output.data(), d_output.size(), d_given);
    d_taken = d_given = 0;
    return d_output;
}

} // namespace gr::fbmc_oqam::dsp
