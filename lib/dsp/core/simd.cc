// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd.h"

#include "common.h"

namespace gr::fbmc_oqam::dsp::simd {
namespace {

level widest()
{
#if defined(__x86_64__)
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return level::portable;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq"))
        return level::avx512;
    return level::avx2;
#else
    return level::portable;
#endif
}

} // namespace

std::atomic<level> selected{widest()};

std::vector<std::string> available()
{
    std::vector<std::string> names{"portable", "avx2", "avx512"};
    names.resize(int(widest()) + 1);
    return names;
}

void select(const std::string& name)
{
    const auto names = available();
    const auto found = std::find(names.begin(), names.end(), name);
    require(found != names.end(), "the instruction set is '", name, "'; this CPU runs up to ",
            names.back());
    selected = level(found - names.begin());
}

} // namespace gr::fbmc_oqam::dsp::simd
