// SPDX-License-Identifier: GPL-3.0-or-later
#include "matrix.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Rows x Panels * max_width outputs, held in registers throughout.
template <class Unit, int Rows, int Panels = 1>
void tile(const float* left, size_t left_stride, const float* right, size_t right_stride,
          float* out, size_t out_stride, size_t inner)
{
    constexpr int vectors = Panels * simd::max_width / Unit::width;
    typename Unit::vector sum[Rows][vectors] = {};
    for (size_t i = 0; i < inner; ++i, right += right_stride)
        for (int v = 0; v < vectors; ++v) {
            const auto weights = Unit::load(right + v * Unit::width);
            for (int r = 0; r < Rows; ++r)
                sum[r][v] += weights * left[r * left_stride + i];
        }
    for (int r = 0; r < Rows; ++r)
        for (int v = 0; v < vectors; ++v)
            Unit::store(out + r * out_stride + v * Unit::width, sum[r][v]);
}

} // namespace

void multiply(strided<const float> left, strided<const float> right, strided<float> out,
              size_t rows, size_t inner, size_t columns)
{
    simd::run([=](auto unit) {
        using Unit = decltype(unit);
        size_t column = 0;
        // A row of one panel is a single chain of additions, and one or two leave the multipliers
        // idle.
        constexpr int panels = 3;
        const auto widely = [&](auto height) {
            for (; int(rows) == height && column + (panels - 1) * simd::max_width < columns;
                 column += panels * simd::max_width)
                tile<Unit, height, panels>(left.data, left.stride, right.data + column,
                                           right.stride, out.data + column, out.stride, inner);
        };
        widely(std::integral_constant<int, 1>{});
        if constexpr (Unit::width == simd::max_width) // Narrower sets lack the registers.
            widely(std::integral_constant<int, 2>{});
        for (; column < columns; column += simd::max_width) {
            size_t row = 0;
            const auto sweep = [&](auto height) {
                for (; row + height <= rows; row += height)
                    tile<Unit, height>(left.row(row), left.stride, right.data + column,
                                       right.stride, out.row(row) + column, out.stride, inner);
            };
            sweep(std::integral_constant<int, Unit::width / 2>{});
            sweep(std::integral_constant<int, Unit::width / 4>{});
            sweep(std::integral_constant<int, 3>{});
            sweep(std::integral_constant<int, 2>{});
            sweep(std::integral_constant<int, 1>{});
        }
    });
}

} // namespace gr::fbmc_oqam::dsp
