// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fbmc_oqam/api.h>
#include <gnuradio/fbmc_oqam/dsp/types.h>

#include <memory>
#include <vector>

/// The polyphase filter banks of FBMC/OQAM.
///
/// Both use g_k[m] = p[m] exp(j 2 pi k (m - (L - 1) / 2) / M) for a prototype p of L taps, with
/// k = 0 ... M - 1 in FFT order. Their constructors throw std::invalid_argument unless M is even
/// and from 4 to 32768, and the prototype is finite, symmetric and from M - 1 to 32 M + 1 long.
/// Their output does not depend on how the input is cut into calls.
namespace gr::fbmc_oqam::dsp {

/// Half-symbol vectors to samples: y[m] = sum of x_k[n] g_k[m - nM/2].
class FBMC_OQAM_API synthesis_bank
{
public:
    synthesis_bank(int subcarriers, const std::vector<float>& prototype);
    ~synthesis_bank();

    int subcarriers() const;
    /// Samples in a burst of this many vectors: (vectors - 1) M/2 + L.
    size_t samples_in(size_t vectors) const;
    /// Samples that the next execute() writes if it is given this many vectors: about M/2 for
    /// each. Vectors are taken in pairs, because an OQAM pair needs only one transform.
    size_t output_size(size_t vectors) const;
    /// Samples that finish() would write now.
    size_t tail_size() const;

    /// Reads vectors of M values and writes output_size(vectors) samples.
    void execute(const cfloat* in, size_t vectors, cfloat* out);
    /// Writes the tail_size() samples that end a burst, and is then ready for a new one.
    void finish(cfloat* out);

private:
    struct [[gnu::visibility("hidden")]] state;
    std::unique_ptr<state> d_state;
};

/// Samples to half-symbol vectors: vector n is the input correlated with g_k[m - nM/2].
class FBMC_OQAM_API analysis_bank
{
public:
    analysis_bank(int subcarriers, const std::vector<float>& prototype);
    ~analysis_bank();

    int subcarriers() const;
    /// Vectors whose L samples all lie within a burst of this many samples.
    size_t vectors_in(size_t samples) const;
    /// Vectors that the next execute() writes if it is given this many samples.
    size_t output_size(size_t samples) const;

    /// Reads samples and writes output_size(samples) vectors of M values.
    void execute(const cfloat* in, size_t samples, cfloat* out);
    /// Forgets the samples that it holds: the next one is m = 0.
    void reset();

private:
    struct [[gnu::visibility("hidden")]] state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::fbmc_oqam::dsp
