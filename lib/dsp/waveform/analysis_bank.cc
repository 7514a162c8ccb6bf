// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fbmc_oqam/dsp/filterbank.h>

#include "dsp/core/fft.h"
#include "dsp/core/sliding_buffer.h"
#include "polyphase.h"

#include <volk/volk.h>

namespace gr::fbmc_oqam::dsp {

struct analysis_bank::state : polyphase {
    state(int subcarriers, const std::vector<float>& prototype)
        : polyphase(subcarriers, prototype), transform(subcarriers, direction::forward),
          folded(batch, subcarriers)
    {
    }

    /// Windows the samples of Count vectors, folds each into M values, and transforms them.
    template <int Count>
    void analyse(const cfloat* samples, cfloat* out)
    {
        for_each_column([signal = as_floats(samples), step = size_t(2 * hop), window = taps[0],
                         window_step = taps.stride(), to = as_floats(folded[0]),
                         to_step = 2 * folded.stride(),
                         half = even_half](auto unit, auto rows, int i) {
            typename decltype(unit)::vector even[Count] = {}, odd[Count] = {};
            for (int row = 0; row < rows; row += 2) {
                const auto first = unit.load(window + row * window_step + i);
                const auto second = unit.load(window + (row + 1) * window_step + i);
                for (int n = 0; n < Count; ++n) {
                    even[n] += first * unit.load(signal + (n + row) * step + i);
                    odd[n] += second * unit.load(signal + (n + row + 1) * step + i);
                }
            }
            for (int n = 0; n < Count; ++n) {
                unit.store(to + n * to_step + half * step + i, even[n]);
                unit.store(to + n * to_step + (1 - half) * step + i, odd[n]);
            }
        });
        for (int n = 0; n < Count; ++n, out += subcarriers) {
            transform.execute(folded[n], out);
            if (!half_sample.empty())
                volk_32fc_x2_multiply_conjugate_32fc_u(out, out, half_sample.data(), subcarriers);
        }
    }

    fft<float> transform;
    matrix<cfloat> folded;
    /// From `lead` samples before the next vector's first.
    sliding_buffer<cfloat> held;
};

analysis_bank::analysis_bank(int subcarriers, const std::vector<float>& prototype)
    : d_state(std::make_unique<state>(subcarriers, prototype))
{
    reset();
}

analysis_bank::~analysis_bank() = default;

int analysis_bank::subcarriers() const { return d_state->subcarriers; }

size_t analysis_bank::vectors_in(size_t samples) const
{
    const size_t length = d_state->length;
    return samples < length ? 0 : (samples - length) / d_state->hop + 1;
}

size_t analysis_bank::output_size(size_t samples) const
{
    return vectors_in(d_state->held.size() - d_state->lead + samples);
}

void analysis_bank::execute(const cfloat* in, size_t samples, cfloat* out)
{
    state& s = *d_state;
    // The input is copied, a cacheful at a time, so that the rows are aligned and whole.
    const size_t piece = round_up(1024, s.batch * s.hop),
                 padding = s.rows * s.hop - s.lead - s.length;
    for (size_t done = 0; done < samples; done += piece) {
        const size_t taken = std::min(piece, samples - done), vectors = output_size(taken);
        s.held.append(in + done, taken);
        s.held.append_zeros(padding);
        size_t n = 0;
        for (; n + s.batch <= vectors; n += s.batch)
            s.analyse<state::batch>(s.held.data() + n * s.hop, out + n * s.subcarriers);
        for (; n < vectors; ++n)
            s.analyse<1>(s.held.data() + n * s.hop, out + n * s.subcarriers);
        s.held.drop_back(padding);
        s.held.drop(vectors * s.hop);
        out += vectors * s.subcarriers;
    }
}

void analysis_bank::reset()
{
    d_state->held.clear();
    d_state->held.append_zeros(d_state->lead);
}

} // namespace gr::fbmc_oqam::dsp
