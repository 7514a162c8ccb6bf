// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_store.h"

#include "dsp/core/simd.h"

namespace gr::fbmc_oqam::dsp {

void sample_store::reset(int64_t next, size_t silence)
{
    d_samples.clear();
    d_cells.clear();
    d_first = cell_of(next - int64_t(silence));
    append_silence(next - end());
}

void sample_store::append(const cfloat* samples, size_t count)
{
    simd::run([=, out = as_floats(d_samples.extend(count))](auto) {
#pragma omp simd
        for (size_t i = 0; i < 2 * count; ++i)
            out[i] = finite_or_zero(as_floats(samples)[i]);
    });
    extend_envelope();
}

void sample_store::append_silence(size_t count)
{
    d_samples.append_zeros(count);
    extend_envelope();
}

void sample_store::extend_envelope()
{
    const size_t done = d_cells.size(), count = d_samples.size() / cell_size - done;
    simd::run([count, x = as_floats(d_samples.data() + done * cell_size),
               cells = d_cells.extend(count)](auto unit) {
        // A float's bits are its logarithm, 0.057 too low on average; and the logarithm of
        // Gaussian noise's power is 0.833 below that of its mean.
        constexpr float offset = 0.057f + 0.833f - 127;
        for (size_t c = 0; c < count; ++c) {
            typename decltype(unit)::vector logs{}, peak{};
            for (int i = 0; i < cell_size; i += unit.width) {
                const auto [re, im] = unit.load_complex(x + 2 * (c * cell_size + i));
                const auto power = re * re + im * im;
                logs += unit.bits_as_number(power);
                peak = unit.max(peak, power);
            }
            cells[c] = {unit.sum(logs) * (0x1p-23f / cell_size) + offset,
                        rough_log2(unit.greatest(peak))};
        }
    });
}

void sample_store::assign(const sample_store& other, int64_t first, int64_t end)
{
    d_samples.clear();
    d_cells.clear();
    d_first = cell_of(first);
    d_samples.append(other.at(d_first * cell_size), end - d_first * cell_size);
    d_cells.append(other.envelope(d_first), cell_of(end) - d_first);
}

void sample_store::forget_before(int64_t index)
{
    const int64_t count = std::clamp<int64_t>(cell_of(index) - d_first, 0, d_cells.size());
    d_samples.drop(count * cell_size);
    d_cells.drop(count);
    d_first += count;
}

} // namespace gr::fbmc_oqam::dsp
