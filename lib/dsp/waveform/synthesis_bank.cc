// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fbmc_oqam/dsp/filterbank.h>

#include "dsp/core/fft.h"
#include "polyphase.h"

#include <volk/volk.h>

namespace gr::fbmc_oqam::dsp {

struct synthesis_bank::state : polyphase {
    state(int subcarriers, const std::vector<float>& prototype)
        : polyphase(subcarriers, prototype), transform(subcarriers, direction::inverse),
          storage(rows - 1 + batch, subcarriers), joint(subcarriers + 1), waiting(2 * subcarriers),
          spare(hop)
    {
        for (int i = 0; i < rows - 1 + batch; ++i)
            history[i] = as_floats(storage[i]);
    }

    cfloat* next_slot() { return reinterpret_cast<cfloat*>(history[rows - 1 + pending++]); }

    void transform_one(const cfloat* vector)
    {
        if (!half_sample.empty()) {
            volk_32fc_x2_multiply_32fc_u(transform.input(), vector, half_sample.data(),
                                         subcarriers);
            vector = transform.input();
        }
        transform.execute(vector, next_slot());
    }

    /// Puts the mean of two vectors in the transform's input. @returns whether they are the two
    /// halves of an OQAM symbol: one real where the other is imaginary, by turns along k.
    bool merge(const cfloat* pair)
    {
        static constexpr float second_half[] = {0, 1, 1, 0, 0, 1, 1, 0, 0, 1,
                                                1, 0, 0, 1, 1, 0, 0, 1, 1};
        bool is_oqam = true;
        simd::run([&is_oqam, in = as_floats(pair), out = as_floats(transform.input()),
                   floats = 2 * subcarriers](auto unit) {
            typename decltype(unit)::vector stray{};
            simd::for_each_vector(unit, floats, [&](auto each, int i) {
                const auto a = each.load(in + i), b = each.load(in + floats + i);
                const auto mask = each.load(second_half + i % 4), off = a * mask + b * (1 - mask);
                stray += off * off;
                each.store(out + i, 0.5f * (a + b));
            });
            is_oqam = unit.sum(stray) == 0;
        });
        return is_oqam;
    }

    /// The transform of a symbol's first half is conjugate-symmetric about M/4, and that of its
    /// second half antisymmetric, so one transform of their sum gives both.
    void transform_pair(const cfloat* pair)
    {
        if (!half_sample.empty() || hop < simd::max_width / 2 || !merge(pair)) {
            transform_one(pair);
            transform_one(pair + subcarriers);
            return;
        }
        transform.execute(joint.data());
        joint[subcarriers] = joint[0];
        float *first = as_floats(next_slot()), *second = as_floats(next_slot());
        simd::run([=, sum = as_floats(joint.data()), floats = 2 * hop](auto unit) {
            for (const int start : {0, floats})
                for (int next = 0; next < floats; next += unit.width) {
                    const int i = std::min(next, floats - unit.width);
                    const auto here = unit.load(sum + start + i);
                    const auto mirror = unit.conj(
                        unit.reversed(unit.load(sum + start + floats + 2 - unit.width - i)));
                    unit.store(first + start + i, here + mirror);
                    unit.store(second + start + i, here - mirror);
                }
        });
    }

    /// M/2 samples for each of the Count newest transforms: every transform that overlaps them,
    /// read periodically and weighted by its row of taps.
    template <int Count>
    void overlap(cfloat* samples)
    {
        for_each_column([history = history, step = size_t(2 * hop), window = taps[0],
                         window_step = taps.stride(), out = as_floats(samples),
                         half = even_half](auto unit, auto rows, int i) {
            typename decltype(unit)::vector sum[Count] = {};
            const size_t even = half * step + i, odd = (1 - half) * step + i;
            for (int row = 0; row < rows; row += 2) {
                const auto first = unit.load(window + row * window_step + i);
                const auto second = unit.load(window + (row + 1) * window_step + i);
                for (int n = 0; n < Count; ++n) {
                    sum[n] += first * unit.load(history[rows - 1 + n - row] + even);
                    sum[n] += second * unit.load(history[rows - 2 + n - row] + odd);
                }
            }
            for (int n = 0; n < Count; ++n)
                unit.store(out + n * step + i, sum[n]);
        });
        float* oldest[Count];
        std::copy_n(history, Count, oldest);
        std::copy_n(oldest, Count, std::copy(history + Count, history + rows - 1 + batch, history));
        pending -= Count;
    }

    /// Writes the samples of the pending transforms, but not the padding before the burst's
    /// first, nor anything from `end` on. @returns where the next sample goes.
    cfloat* flush(cfloat* out, const cfloat* end)
    {
        if (pending == batch && skip == 0 && end - out >= batch * hop) {
            overlap<batch>(out);
            return out + batch * hop;
        }
        for (; pending > 0; skip = 0) {
            overlap<1>(spare.data());
            out = std::copy_n(spare.data() + skip, std::min<ptrdiff_t>(hop - skip, end - out), out);
        }
        return out;
    }

    fft<float> transform;
    matrix<cfloat> storage;
    /// Transforms, oldest first: rows - 1 that are under way, then `pending` new ones.
    float* history[max_rows + batch];
    int pending = 0, skip = lead;
    aligned_vector<cfloat> joint, waiting, spare;
    /// Whether `waiting` holds the first vector of a pair.
    bool is_waiting = false;
    bool is_started = false;
};

synthesis_bank::synthesis_bank(int subcarriers, const std::vector<float>& prototype)
    : d_state(std::make_unique<state>(subcarriers, prototype))
{
}

synthesis_bank::~synthesis_bank() = default;

int synthesis_bank::subcarriers() const { return d_state->subcarriers; }

size_t synthesis_bank::samples_in(size_t vectors) const
{
    return vectors ? (vectors - 1) * d_state->hop + d_state->length : 0;
}

size_t synthesis_bank::output_size(size_t vectors) const
{
    const size_t pairs = (d_state->is_waiting + vectors) / 2;
    return pairs ? pairs * subcarriers() - d_state->skip : 0;
}

size_t synthesis_bank::tail_size() const
{
    const state& s = *d_state;
    return s.is_started ? samples_in(s.is_waiting + 1) - s.hop + s.lead - s.skip : 0;
}

void synthesis_bank::execute(const cfloat* in, size_t vectors, cfloat* out)
{
    state& s = *d_state;
    const size_t size = s.subcarriers;
    const cfloat *last = in + vectors * size, *end = out + output_size(vectors);
    s.is_started |= vectors > 0;
    if (s.is_waiting && in < last) {
        std::copy_n(in, size, s.waiting.data() + size);
        s.transform_pair(s.waiting.data());
        s.is_waiting = false;
        in += size;
    }
    for (; size_t(last - in) >= 2 * size; in += 2 * size) {
        s.transform_pair(in);
        if (s.pending == s.batch)
            out = s.flush(out, end);
    }
    s.flush(out, end);
    if (in < last) {
        std::copy_n(in, size, s.waiting.data());
        s.is_waiting = true;
    }
}

void synthesis_bank::finish(cfloat* out)
{
    state& s = *d_state;
    const cfloat* end = out + tail_size();
    if (s.is_waiting)
        s.transform_one(s.waiting.data());
    for (int row = 1; row < s.rows; ++row) {
        std::fill_n(s.next_slot(), s.subcarriers, cfloat{});
        if (s.pending == s.batch)
            out = s.flush(out, end);
    }
    s.flush(out, end);
    s.skip = s.lead;
    s.is_waiting = s.is_started = false;
}

} // namespace gr::fbmc_oqam::dsp
