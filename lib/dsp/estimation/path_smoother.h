// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "component_smoother.h"
#include "delay_splitter.h"
#include "doppler_learner.h"
#include "dsp/core/sliding_buffer.h"
#include "fallback.h"
#include "path_groups.h"
#include "time_basis.h"

namespace gr::fbmc_oqam::dsp {

/// Smooths pilot readings in time and frequency at once, with a Doppler spectrum that it learns for
/// each group of paths. docs/smoother.md has the equations.
class path_smoother
{
public:
    /// The longest window. Doubling it would gain the slowest fading under 0.1 dB.
    static constexpr int max_rows = 512;

    /// The rows that are new since the last call. The first `wanted` are to be estimated, and the
    /// rest will come again.
    struct input {
        /// The readings; and their transform along the pilots, from path_finder.
        strided<const float> readings, cells;
        int rows, wanted;
        /// Of a reading.
        double noise_variance;
        /// What all this has been divided by.
        double amplitude;
        /// Cleaned OQAM readings are poor in the first and last rows of a burst.
        bool is_oqam;
    };

    /// combs: see frequency_smoother.
    path_smoother(const std::vector<index_run>& combs, int cells);

    enum class verdict {
        fits,
        /// The residuals are a little too large, or the model gains little: see fall_back().
        doubtful,
        /// The rows are not correlated, or no model fits them. Nothing has been written.
        fails
    };

    /// Writes the wanted rows and their error variances.
    verdict execute(const input& in, estimate_table& out);
    /// Forgets the past.
    void reset();

    /// As frequency_smoother's, unless execute() has failed.
    const std::vector<float>& delay_profile() const { return d_profile; }
    /// The highest Doppler frequency of any path, in cycles per row; 0.5 if it failed.
    double doppler() const { return d_doppler; }

private:
    struct group {
        explicit group(const std::vector<index_run>& combs) : along_pilots(combs) {}

        std::optional<doppler_model> model;
        /// The power of each of its paths, over the noise.
        std::vector<float> levels;
        time_basis basis;
        component_smoother along_pilots;
        /// In the wanted rows, summed over its paths and over the noise: the error to expect, and
        /// the error that the model does not know of.
        double expected = 0, unexplained = 0;
        /// Likewise, the fading that lies just outside its band.
        double spill = 0;
        /// The numbers that smoothing fits to its paths in the window.
        double freedom = 0;
        /// Whether chance would seldom leave so much.
        bool is_doubtful = false;
    };

    void remember(const input& in);
    void keep_rows(int rows);
    void pick_paths();
    void gather_paths();
    void measure_spill(group& each, index_run paths);
    void smooth_paths(group& each, index_run paths, index_run rows);
    void learn();
    verdict judge_models();
    void check(group& each, index_run paths);
    void analyse(group& each, strided<const float> window, float scale, const index_run* part);
    component_smoother::input components_of(const group& each) const;
    void smooth(group& each);
    void untangle();
    void add_up(estimate_table& out);
    bool leaves_too_much(const input& in, const matrix<cfloat>& estimates);
    verdict estimate(const input& in, estimate_table& out);

    std::vector<index_run> d_combs;
    int d_pilots, d_cell_count;
    size_t d_stride;

    /// The window, at the input's own scale. d_wanted is part of it.
    sliding_buffer<cfloat> d_readings, d_cells;
    int d_rows = 0;
    index_run d_wanted{};
    /// Whether nothing has left the window since it was last empty.
    bool d_has_whole_past = true;
    /// At that scale.
    double d_noise = 0, d_amplitude = 0;

    /// For each delay cell, its power over the noise's, less 1.
    std::vector<float> d_levels;
    /// The cells that stand out, in the order of their delays, and those picked from them.
    std::vector<int> d_loud, d_picked;
    /// Their values in the window, over the square root of d_path_noise.
    matrix<cfloat> d_paths;
    double d_path_noise = 0;

    /// The window that the models were learned in, and the rows that have come since.
    int d_learned_rows = 0, d_unlearned_rows = 0;
    time_basis d_wider;
    doppler_spectra d_spectra;
    doppler_learner d_learner;
    std::vector<path_group> d_places;
    std::vector<std::unique_ptr<group>> d_groups;
    std::optional<delay_splitter> d_splitter;
    matrix<cfloat> d_components, d_part, d_left;
    std::vector<float> d_profile, d_row_errors;
    aligned_vector<float> d_column_sums;
    double d_doppler = 0.5;
};

} // namespace gr::fbmc_oqam::dsp
