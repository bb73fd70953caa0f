// SPDX-License-Identifier: GPL-3.0-or-later
#include "input_stage.h"

namespace gr::chanpred::kernel {
namespace {

constexpr uint64_t first_rows = 18;

CHANPRED_VECTORISED void
multiply_row(const gr_complex* from, size_t count, gr_complex factor, gr_complex* to)
{
    for (size_t k = 0; k < count; ++k)
        to[k] = from[k] * factor;
}

} // namespace

input_stage::layout::layout(const std::vector<int>& positions, int carriers)
    : weights(positions.size()),
      coherence(positions, carriers)
{}

input_stage::stream::stream(const std::vector<int>& positions, int carriers)
    : aligner(positions, carriers),
      bridge(positions.size()),
      rotations(positions.size(), 1)
{}

input_stage::input_stage(int columns, int antennas, alignment align, even_row_sink& sink)
    : d_carriers(columns / antennas),
      d_align(align),
      d_sink(sink),
      d_screen(columns),
      d_first_rows(first_rows, columns),
      d_restored(columns),
      d_restored_power(columns)
{}

size_t input_stage::memory(size_t columns, size_t horizons)
{
    const size_t rows = (first_rows + gap_bridge::history_rows) * (sizeof(gr_complex) + 1);
    const size_t tracker = sizeof(resonator_bank::group) / resonator_bank::width;
    return columns * (rows + tracker + 512 + 12 * horizons);
}

void input_stage::set_horizons(const std::vector<int>& horizons)
{
    d_horizons = horizons;
    if (d_stream)
        d_stream->bridge.set_horizons(horizons);
}

bool input_stage::aligning() const
{
    return d_align == alignment::automatic ? incoherent() : d_align != alignment::none;
}

void input_stage::take(const gr_complex* row, double elapsed)
{
    using verdict = row_screen::verdict;
    const verdict screened = d_screen.take(row);
    d_since_measured += elapsed;
    if (screened == verdict::empty) {
        if (d_stream)
            pass(screened, elapsed, false);
        return;
    }
    const double since_measured = std::exchange(d_since_measured, 0);
    const auto start_here = [&] {
        d_earlier_jumps = jumps();
        d_first_rows.clear();
        d_rows = d_next_review = d_outliers_seen = 0;
    };
    const auto keep_row = [&] {
        if (++d_rows <= first_rows)
            d_first_rows.push({ since_measured, row, nullptr });
    };

    if (screened == verdict::new_columns || screened == verdict::new_level) {
        if (d_rows >= first_rows || screened == verdict::new_level)
            start_here();
        keep_row();
        d_layout.emplace(d_screen.positions(), d_carriers);
        return replay_first_rows();
    }
    keep_row();
    const bool was_aligning = aligning();
    pass(screened, elapsed, false);
    const bool realigned = aligning() != was_aligning;
    if (realigned && d_rows > first_rows) {
        start_here();
        keep_row();
    }
    if (review() || realigned)
        replay_first_rows();
}

//! True if the first rows are to be replayed.
bool input_stage::review()
{
    const bool young = d_rows <= first_rows;
    const uint64_t outliers = d_stream->bridge.jumps().counts().outliers;
    // Outliers may be an interferer that has come to stay, which twelve rows will show.
    if (std::exchange(d_outliers_seen, outliers) < outliers)
        d_next_review = std::min(d_next_review, d_rows + 12);
    if (young ? d_rows != 6 && d_rows != 10 && d_rows != first_rows : d_rows < d_next_review)
        return false;
    d_next_review = d_rows + std::min<uint64_t>(d_rows, noisy_columns() > 0 ? 512 : 4096);
    if (young && d_screen.set_constants_aside(d_first_rows)) {
        d_layout.emplace(d_screen.positions(), d_carriers);
        replay_first_rows();
    }
    if (!d_layout->weights.review(d_stream->bridge.history()))
        return false;
    if (!young)
        d_stream->bridge.rescale(d_layout->weights.changes());
    return young;
}

void input_stage::replay_first_rows()
{
    d_stream.emplace(d_screen.positions(), d_carriers);
    d_stream->bridge.set_horizons(d_horizons);
    d_stream->aligned = aligning();
    d_sink.restart(d_screen.positions());
    for (size_t age = d_first_rows.size(); age-- > 0;) {
        const timed_row row = d_first_rows[age];
        pass(d_screen.screen(row.gains), row.time, true);
    }
}

void input_stage::pass(row_screen::verdict screened, double elapsed, bool replaying)
{
    gap_bridge& bridge = d_stream->bridge;
    const bool empty = screened == row_screen::verdict::empty;
    if (bridge.slot() < 0 && empty)
        return;
    double& time = d_stream->time;
    time = bridge.slot() < 0 ? 0 : time + std::min(elapsed, 2.0 * gap_bridge::longest_gap);
    const int64_t last_lost = std::llround(time) - (empty ? 0 : 1);
    while (bridge.slot() < last_lost && !bridge.dormant())
        d_sink.step(bridge.take_nothing());
    // The clock stands while nothing can change.
    if (bridge.dormant())
        time = static_cast<double>(bridge.slot() + (empty ? 0 : 1));
    if (empty)
        return;

    gr_complex* gains = d_screen.gains();
    const size_t columns = d_screen.used_columns();
    const bool holed = screened == row_screen::verdict::holed;
    const timed_row row{ time, gains, holed ? d_screen.lost() : nullptr };
    if (const complex128 factor = bridge.jumps().factor(); factor != 1.0)
        multiply_row(gains, columns, gr_complex(1.0 / factor), gains);
    for (size_t k = 0; noisy_columns() > 0 && k < columns; ++k)
        gains[k] *= d_layout->weights.weights()[k];
    if (!replaying)
        d_layout->coherence.add(row);
    if (d_stream->aligned) {
        d_stream->aligner.fit(row, d_align != alignment::phase);
        d_stream->aligner.rotations(d_stream->rotations.data());
        for (size_t k = 0; k < columns; ++k)
            gains[k] *= std::conj(d_stream->rotations[k]);
    }
    if (const even_row* next = bridge.take(time, gains, d_screen.lost(), holed))
        d_sink.step(*next);
    // The history holds no outliers, which would misalign the rows after them.
    if (d_stream->aligned && bridge.history().size() > 0)
        d_stream->aligner.refer_to(bridge.history()[0]);
}

double input_stage::offset() const
{
    return d_stream ? d_stream->time - static_cast<double>(d_stream->bridge.slot()) : 0;
}

void input_stage::restore(const gr_complex* used, gr_complex* row)
{
    const complex128 factor = d_stream ? d_stream->bridge.jumps().likely_factor() : 1;
    const bool aligned = d_stream && d_stream->aligned;
    if (factor == 1.0 && noisy_columns() == 0 && !aligned)
        return d_screen.spread(used, row);
    const size_t columns = d_screen.used_columns();
    multiply_row(used, columns, gr_complex(factor), d_restored.data());
    for (size_t k = 0; noisy_columns() > 0 && k < columns; ++k)
        d_restored[k] /= d_layout->weights.weights()[k];
    for (size_t k = 0; aligned && k < columns; ++k)
        d_restored[k] *= d_stream->rotations[k];
    d_screen.spread(d_restored.data(), row);
}

void input_stage::restore(const float* used, float* row)
{
    const complex128 factor = d_stream ? d_stream->bridge.jumps().likely_factor() : 1;
    if (factor == 1.0 && noisy_columns() == 0)
        return d_screen.spread(used, row);
    const auto power = static_cast<float>(std::norm(factor));
    const std::vector<float>& weights = d_layout->weights.weights();
    for (size_t k = 0; k < weights.size(); ++k)
        d_restored_power[k] = used[k] * power / (weights[k] * weights[k]);
    d_screen.spread(d_restored_power.data(), row);
}

double input_stage::power_scale() const
{
    return std::norm((d_stream ? d_stream->bridge.jumps().factor() : 1.0) *
                     static_cast<double>(d_screen.level()));
}

jump_counts input_stage::jumps() const
{
    const jump_counts now = d_stream ? d_stream->bridge.jumps().counts() : jump_counts{};
    return { d_earlier_jumps.outliers + now.outliers, d_earlier_jumps.gain_steps + now.gain_steps,
             d_earlier_jumps.phase_steps + now.phase_steps };
}

} // namespace gr::chanpred::kernel
