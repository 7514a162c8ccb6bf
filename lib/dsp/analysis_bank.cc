// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fbmc_oqam/dsp/filterbank.h>

#include "fft.h"
#include "polyphase.h"
#include "sliding_buffer.h"

#include <volk/volk.h>

namespace gr::fbmc_oqam::dsp {

struct analysis_bank::state : polyphase {
    state(int subcarriers, const std::vector<float>& prototype)
        : polyphase(subcarriers, prototype), transform(subcarriers, direction::forward)
    {
    }

    /// Windows L samples and folds them into M, with the prototype's centre at index 0.
    void fold(const cfloat* samples)
    {
        const int size = subcarriers, turn = centre % size, whole = length / size,
                  partial = length % size;
        const int edges[] = {0, std::min(turn, partial), std::max(turn, partial), size};
        const float *signal = as_floats(samples), *window = taps.data();
        float* folded = as_floats(transform.input());
        simd::run([=](auto unit) {
            for (int part = 0; part < 3; ++part) {
                const int first = edges[part];
                weighted_sum<decltype(unit)>(
                    folded + 2 * (first - turn + (first < turn ? size : 0)),
                    2 * (edges[part + 1] - first), whole + (first < partial),
                    [=](int row) { return signal + 2 * (first + row * size); },
                    [=](int row) { return window + 2 * (first + row * size); });
            }
        });
    }

    void analyse(const cfloat* samples, cfloat* out)
    {
        fold(samples);
        transform.execute(out);
        if (!half_sample.empty())
            volk_32fc_x2_multiply_conjugate_32fc_u(out, out, half_sample.data(), subcarriers);
    }

    fft<float> transform;
    /// The start of the next vector's samples: fewer than L between calls.
    sliding_buffer<cfloat> held;
};

analysis_bank::analysis_bank(int subcarriers, const std::vector<float>& prototype)
    : d_state(std::make_unique<state>(subcarriers, prototype))
{
}

analysis_bank::~analysis_bank() = default;

int analysis_bank::subcarriers() const { return d_state->subcarriers; }

size_t analysis_bank::vectors_in(size_t samples) const
{
    const size_t length = d_state->length;
    return samples < length ? 0 : (samples - length) / (subcarriers() / 2) + 1;
}

size_t analysis_bank::output_size(size_t samples) const
{
    return vectors_in(d_state->held.size() + samples);
}

void analysis_bank::execute(const cfloat* in, size_t samples, cfloat* out)
{
    auto& held = d_state->held;
    const size_t size = subcarriers(), hop = size / 2;
    const size_t vectors = output_size(samples), old = held.size();

    // Only vectors that begin in an earlier call read a copy; the rest read the input in place.
    const size_t copied = std::min<size_t>(samples, d_state->length);
    held.append(in, copied);
    for (size_t n = 0; n < vectors; ++n)
        d_state->analyse(n * hop < old ? held.data() + n * hop : in + (n * hop - old),
                         out + n * size);

    const size_t used = vectors * hop;
    if (copied == samples) {
        held.drop(used);
    } else {
        held.clear();
        held.append(in + (used - old), samples - (used - old));
    }
}

void analysis_bank::reset() { d_state->held.clear(); }

} // namespace gr::fbmc_oqam::dsp
