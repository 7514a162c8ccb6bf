// SPDX-License-Identifier: GPL-3.0-or-later
#include "dc_offset.h"

#include "dsp/core/simd.h"

#include <array>

namespace gr::fbmc_oqam::dsp {
namespace {

constexpr int blocks = 32;
/// In variances of the estimate.
constexpr double significance = 8;

/// Means over a block: of x, of the leak's carrier c, of x conj(c), and of |x|^2.
struct block_means {
    cdouble value, carrier, leak;
    double square = 0;
};

block_means means_of(const cfloat* samples, int count, cdouble carrier, cdouble turn)
{
    block_means sums;
    for (int i = 0; i < count; ++i, carrier *= turn) {
        const cdouble x = samples[i];
        sums.value += x;
        sums.carrier += carrier;
        sums.leak += x * std::conj(carrier);
        sums.square += power(x);
    }
    const double share = 1.0 / count;
    return {sums.value * share, sums.carrier * share, sums.leak * share, sums.square * share};
}

struct fit {
    cdouble dc, leak;
    double dc_variance;

    double residual(const block_means& block) const
    {
        const cdouble match =
            std::conj(dc) * (block.value - leak * block.carrier) + std::conj(leak) * block.leak;
        return std::max(block.square + power(dc) + power(leak) - 2 * match.real(),
                        1e-12 * block.square);
    }
};

/// Weighted least squares, with the leak only if it stands out.
fit fitted(const std::array<block_means, blocks>& means, const std::array<double, blocks>& weights)
{
    cdouble value, carrier, leak;
    double total = 0;
    for (int b = 0; b < blocks; ++b) {
        value += weights[b] * means[b].value;
        carrier += weights[b] * means[b].carrier;
        leak += weights[b] * means[b].leak;
        total += weights[b];
    }
    if (total == 0)
        return {0, 0, 0};
    // What tells the leak from DC: the part of its carrier that is not constant.
    const double apart = total - power(carrier) / total;
    const cdouble evidence = leak - std::conj(carrier) * value / total;
    if (apart < 1e-9 * total || power(evidence) < significance * apart)
        return {value / total, 0, 1 / total};
    return {(value - carrier * evidence / apart) / total, evidence / apart, 1 / apart};
}

} // namespace

cfloat dc_offset(const sample_store& samples, int64_t start, int subcarriers, double frequency)
{
    const int size = std::max(subcarriers / 8, 4);
    const cdouble turn = std::polar(1.0, 2 * pi * frequency),
                  next = std::polar(1.0, 2 * pi * frequency * size);
    std::array<block_means, blocks> means;
    std::array<double, blocks> spreads, weights;
    cdouble carrier = 1;
    for (int b = 0; b < blocks; ++b, carrier *= next) {
        means[b] = means_of(samples.at(start + (b - blocks / 2) * size), size, carrier, turn);
        spreads[b] = fit{means[b].value, 0, 0}.residual(means[b]);
        // Before the frame there may be another transmitter's leak, or none. So those blocks count
        // only once the frame's own have given a fit for them to agree with. Zeros are padding.
        weights[b] = b >= blocks / 2 && means[b].square > 0 ? size / spreads[b] : 0;
    }
    fit best = fitted(means, weights);
    for (int pass = 0; pass < 3; ++pass) {
        for (int b = 0; b < blocks; ++b) {
            const double residual = best.residual(means[b]);
            weights[b] =
                means[b].square > 0 ? size * std::min(spreads[b] / residual, 1.0) / residual : 0;
        }
        best = fitted(means, weights);
    }
    return power(best.dc) > significance * best.dc_variance ? cfloat(best.dc) : cfloat{};
}

} // namespace gr::fbmc_oqam::dsp
