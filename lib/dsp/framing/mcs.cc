// SPDX-License-Identifier: GPL-3.0-or-later
#include "mcs.h"

namespace gr::fbmc_oqam::dsp {
namespace {

struct entry {
    int bits_per_symbol;
    code_rate rate;
};

constexpr code_rate convolutional_rates[] = {{1, 1}, {1, 2}, {2, 3}, {3, 4}};
constexpr entry ldpc_schemes[] = {
    {2, {1, 5}},  {2, {1, 4}},  {2, {3, 10}}, {2, {3, 8}},  {2, {3, 7}}, {2, {1, 2}},
    {2, {4, 7}},  {2, {2, 3}},  {2, {3, 4}},  {4, {3, 7}},  {4, {1, 2}}, {4, {4, 7}},
    {4, {5, 8}},  {4, {7, 10}}, {4, {3, 4}},  {6, {6, 11}}, {6, {3, 5}}, {6, {2, 3}},
    {6, {7, 10}}, {6, {3, 4}},  {6, {4, 5}},  {6, {5, 6}},  {8, {2, 3}}, {8, {5, 7}},
    {8, {3, 4}},  {8, {4, 5}},  {8, {5, 6}},  {8, {7, 8}},  {8, {9, 10}}};

entry entry_of(mcs scheme)
{
    return scheme.format == 1
               ? entry{2 + 2 * (scheme.index / 4), convolutional_rates[scheme.index % 4]}
               : ldpc_schemes[scheme.index];
}

} // namespace

int mcs::bits_per_symbol() const { return entry_of(*this).bits_per_symbol; }

code_rate mcs::rate() const { return entry_of(*this).rate; }

std::string mcs::name() const
{
    constexpr const char* modulations[] = {"qpsk", "16qam", "64qam", "256qam"};
    const auto [numerator, denominator] = rate();
    std::string text = format == 1 ? "" : "ldpc-";
    text += modulations[bits_per_symbol() / 2 - 1];
    if (numerator < denominator)
        text += "-" + std::to_string(numerator) + "/" + std::to_string(denominator);
    return text;
}

size_t mcs::count(int format) { return format == 1 ? 16 : std::size(ldpc_schemes); }

std::optional<mcs> mcs::find(const std::string& name)
{
    for (const uint8_t format : {1, 2})
        for (mcs scheme{format, 0}; scheme.index < count(format); ++scheme.index)
            if (scheme.name() == name)
                return scheme;
    return {};
}

mcs mcs::named(const std::string& name)
{
    const auto scheme = find(name);
    require(scheme.has_value(), "mcs is '", name,
            "'; it must be one such as qpsk-1/2 or ldpc-qpsk-1/2");
    return *scheme;
}

} // namespace gr::fbmc_oqam::dsp
