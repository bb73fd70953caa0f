// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coherence_test.h"
#include "gap_bridge.h"
#include "noise_weights.h"
#include "row_screen.h"

namespace gr::chanpred::kernel {

enum class alignment { none, phase, phase_timing, automatic };

//! Takes what the input stage gives out.
class even_row_sink
{
public:
    virtual ~even_row_sink() = default;

    //! Forgets all rows. The next have a column for each of these positions in the user's row.
    virtual void restart(const std::vector<int>& positions) = 0;
    virtual void step(const even_row& row) = 0;
};

/*!
 * Everything between a user's rows and a method, which sees whole, evenly spaced rows of one
 * coherent channel; and the way back for its predictions. A row passes, in this order:
 *
 *     row_screen      used columns, lost gains, level
 *     noise_weights   columns of junk are weighed down
 *     row_aligner     each row's own phase and timing are taken out
 *     gap_bridge      steps are carried, outliers dropped, gaps and uneven times bridged
 *
 * The first rows are kept. If they show other columns, weights or alignment than was assumed, all
 * starts again from the first row, so that a short record loses nothing.
 */
class input_stage
{
public:
    input_stage(int columns, int antennas, alignment align, even_row_sink& sink);

    //! An upper estimate, in bytes.
    static size_t memory(size_t columns, size_t horizons);

    //! The horizons of even_row::tracked.
    void set_horizons(const std::vector<int>& horizons);

    //! \param elapsed rows since the row before, 0 or more. The cost is bounded, whatever it is.
    void take(const gr_complex* row, double elapsed);

    //! The latest row's time less that of the sink's latest row, from -0.5 to 0.5.
    double offset() const;

    //! From [used columns] of the sink's to a user's row, in the latest row's phase and timing.
    void restore(const gr_complex* used, gr_complex* row);
    void restore(const float* used, float* row);

    int used_columns() const { return d_screen.used_columns(); }
    bool zeros_measured() const { return d_screen.zeros_measured(); }
    //! The user's power over the sink's, in a column that is not weighed down.
    double power_scale() const;
    jump_counts jumps() const;
    int noisy_columns() const { return d_layout ? d_layout->weights.weighed_down() : 0; }
    bool incoherent() const { return d_layout && d_layout->coherence.incoherent(); }
    bool aligning() const;

private:
    //! What has been learned of the used columns. It outlasts a replay.
    struct layout {
        layout(const std::vector<int>& positions, int carriers);

        noise_weights weights;
        coherence_test coherence;
    };
    //! What depends on the rows so far.
    struct stream {
        stream(const std::vector<int>& positions, int carriers);

        row_aligner aligner;
        gap_bridge bridge;
        std::vector<gr_complex> rotations;
        bool aligned = false;
        double time = 0;
    };

    void replay_first_rows();
    void pass(row_screen::verdict screened, double elapsed, bool replaying);
    bool review();

    int d_carriers;
    alignment d_align;
    even_row_sink& d_sink;
    std::vector<int> d_horizons;
    row_screen d_screen;
    std::optional<layout> d_layout;
    std::optional<stream> d_stream;

    row_history d_first_rows; //!< as the user gave them; each time is that since the row before
    double d_since_measured = 0;
    uint64_t d_rows = 0; //!< measured since the last start
    uint64_t d_next_review = 0;
    uint64_t d_outliers_seen = 0;
    jump_counts d_earlier_jumps; //!< before the last start

    std::vector<gr_complex> d_restored;
    std::vector<float> d_restored_power;
};

} // namespace gr::chanpred::kernel
