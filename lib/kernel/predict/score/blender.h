// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pending_queue.h"
#include <array>
#include <gnuradio/gr_complex.h>
#include <optional>

namespace gr::chanpred::kernel {

/*!
 * Blends a few experts' predictions of one horizon, with the shares that have lately erred least.
 *
 * With e_i the error of expert i over a row, it keeps the running cross-moments
 * M_ij = sum of Re(e_i^H e_j), and finds the shares s >= 0 of sum 1 that minimise s^T M s. The
 * noise of the measured rows adds the same to every M_ij, and so does not bias the shares.
 *
 * A round is the scoring of one kept prediction. It counts in inverse proportion to the blend's
 * error at the time, so that one bad spell does not decide for long. An expert joins with no share
 * and earns one from there. If it is absent for a few rounds only, it keeps its standing.
 *
 * The memory shortens while the shares of the last few rounds prove better on rows that neither has
 * seen. So an expert that has become good need not wait until its past has faded.
 */
class blender
{
public:
    static constexpr int most_experts = 8;
    //! Each expert's [columns] predictions, or null if it is absent. One at least is present.
    using predictions = std::array<const gr_complex*, most_experts>;

    struct settings {
        int experts;
        int columns;
        int horizon;   //!< rows, 1 or more
        int spacing;   //!< mean rows between rounds; fewer at first, and while rows are lost
        double memory; //!< rounds over which the past fades by 1/e
        int favourite; //!< the expert that has all the share until others earn some
        double prior;  //!< the favourite's head start, in rounds
    };

    explicit blender(const settings& chosen);

    /*!
     * Moves on by one row, and scores the predictions that were kept for it.
     * \param lost null, or nonzero where \p measured holds no measurement
     * \return the blend's error power per column, if there was a round
     */
    std::optional<double> score(const gr_complex* measured, const uint8_t* lost = nullptr);

    //! Takes the predictions made from that row, and may keep them for a round.
    void offer(const predictions& experts);
    //! The same, and writes their blend.
    void blend(const predictions& experts, gr_complex* blended);

    //! Drops the kept predictions, whose rows will not come.
    void interrupt() { d_pending.clear(); }
    //! Gives a second expert a head start, and this share beside the favourite. For the first
    //! rounds.
    void favour(int expert, double share);
    void set_memory(double rounds) { d_settings.memory = rounds; }
    //! Takes over what was learned about the same experts at another horizon.
    void start_from(const blender& other);

    int horizon() const { return d_settings.horizon; }
    int64_t rounds() const { return d_rounds; }
    double share(int expert) const { return d_shares[expert]; }
    //! The blend's running error power per column, noise included.
    double error() const { return d_error; }
    //! The fraction by which that would grow without this expert; infinite if it is alone.
    double benefit(int expert) const;

    //! An upper estimate of the bytes held.
    static uint64_t memory(int experts, int columns, int horizon);

private:
    using vector = std::array<double, most_experts>;
    using moments = std::array<vector, most_experts>;
    using expert_set = unsigned; //!< bit i stands for expert i

    struct kept_round {
        std::vector<gr_complex> values; //!< [expert][watched column]
        vector shares{};
        vector recent_shares{};
        expert_set present = 0;
        int first_column = 0;
    };

    void keep(const predictions& experts);
    expert_set trusted() const;
    void admit(int expert);
    void accumulate(moments& round, const kept_round& kept, double weight);
    double staleness(const moments& round, const kept_round& kept);
    vector times(const moments& matrix, const vector& shares) const;
    double error_of(const moments& matrix, const vector& shares) const;
    void minimise(const moments& matrix, expert_set allowed, int steps, vector& shares) const;

    settings d_settings;
    int d_stride;  //!< between the columns that a round watches
    int d_watched; //!< how many they are
    pending_queue<kept_round> d_pending;
    int64_t d_row = 0;
    int64_t d_next_row_to_keep = 0;
    int64_t d_kept = 0;
    int64_t d_rounds = 0;
    double d_measured_share = 1; //!< of the gains that kept predictions were to be scored against

    moments d_moments{};
    double d_weight = 0;      //!< of all the rounds in d_moments
    moments d_recent{};       //!< the same of the last few rounds
    vector d_recent_shares{}; //!< the best for those
    double d_recent_gain = 0; //!< running mean of how much less they erred than d_shares
    double d_recent_gap = 0;  //!< the same of its magnitude
    vector d_shares{};
    expert_set d_present = 0;
    std::array<int64_t, most_experts> d_last_rounds{}; //!< in which each was scored
    double d_error = 0;
};

} // namespace gr::chanpred::kernel
