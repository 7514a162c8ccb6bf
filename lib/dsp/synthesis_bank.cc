// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fbmc_oqam/dsp/filterbank.h>

#include "fft.h"
#include "matrix.h"
#include "polyphase.h"

#include <volk/volk.h>

namespace gr::fbmc_oqam::dsp {

struct synthesis_bank::state : polyphase {
    state(int subcarriers, const std::vector<float>& prototype)
        : polyphase(subcarriers, prototype), hop(subcarriers / 2), rows(int(ceil_div(length, hop))),
          transform(subcarriers, direction::inverse), history(rows, subcarriers)
    {
    }

    /// Makes room for the newest half-symbol. @returns where its transform goes.
    cfloat* advance()
    {
        newest = (newest == 0 ? rows : newest) - 1;
        return history[newest];
    }

    /// The first `count` of the next M/2 samples: each transform that still overlaps them,
    /// read periodically from the prototype's centre and weighted by its stretch of taps.
    void overlap(cfloat* out, int count)
    {
        const int turn = centre % hop, whole = length / hop, partial = length % hop;
        const int edges[] = {0, std::min(turn, partial), std::max(turn, partial), hop};
        for (int part = 0; part < 3; ++part) {
            const int first = edges[part], samples = std::min(edges[part + 1], count) - first;
            if (samples <= 0)
                continue;
            const int terms = whole + (first < partial), step = 2 * hop;
            const float* signal[max_rows];
            int phase = wrap(first - centre, subcarriers);
            for (int row = 0, slot = newest; row < terms; ++row) {
                signal[row] = as_floats(history[slot] + phase);
                phase += phase < hop ? hop : -hop;
                slot = slot + 1 == rows ? 0 : slot + 1;
            }
            const float* window = taps.data() + 2 * first;
            simd::run([=, &signal](auto unit) {
                weighted_sum<decltype(unit)>(
                    as_floats(out + first), 2 * samples, terms,
                    [&](int row) { return signal[row]; },
                    [=](int row) { return window + row * step; });
            });
        }
    }

    int hop;
    int rows;
    int newest = 0;
    fft<float> transform;
    /// A ring of the inverse transforms of the last `rows` vectors.
    matrix<cfloat> history;
};

synthesis_bank::synthesis_bank(int subcarriers, const std::vector<float>& prototype)
    : d_state(std::make_unique<state>(subcarriers, prototype))
{
}

synthesis_bank::~synthesis_bank() = default;

int synthesis_bank::subcarriers() const { return d_state->subcarriers; }

size_t synthesis_bank::tail() const { return d_state->length - d_state->hop; }

void synthesis_bank::execute(const cfloat* in, size_t vectors, cfloat* out)
{
    state& s = *d_state;
    for (size_t n = 0; n < vectors; ++n, in += s.subcarriers, out += s.hop) {
        std::copy_n(in, s.subcarriers, s.transform.input());
        if (!s.half_sample.empty())
            volk_32fc_x2_multiply_32fc(s.transform.input(), s.transform.input(),
                                       s.half_sample.data(), s.subcarriers);
        s.transform.execute(s.advance());
        s.overlap(out, s.hop);
    }
}

void synthesis_bank::finish(cfloat* out)
{
    state& s = *d_state;
    for (int left = int(tail()); left > 0; left -= s.hop, out += s.hop) {
        std::fill_n(s.advance(), s.subcarriers, cfloat{});
        s.overlap(out, std::min(left, s.hop));
    }
}

} // namespace gr::fbmc_oqam::dsp
