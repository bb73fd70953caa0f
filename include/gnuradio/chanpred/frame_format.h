// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/chanpred/code_rate.h>
#include <gnuradio/chanpred/ofdm_grid.h>
#include <optional>

namespace gr::chanpred {

/*!
 * \brief The link's frame on a grid: two sync words, a header and a payload. Immutable and cheap to
 * copy.
 *
 * The grid's pattern starts at the header in every frame. The used carriers are split evenly into
 * sub-bands, and a frame's \e modulation gives the bits per carrier of each: 0, 1, 2, 4 or 6.
 * In a coded format, each frame has a \e rate too. Coding does not change frame_grid().
 */
class CHANPRED_API frame_format
{
public:
    static constexpr int sync_symbols = 2;
    static constexpr int max_payload_symbols = 1024;
    static constexpr size_t max_packet_bytes = size_t{ 1 } << 24U;

    /*!
     * \param grid any with an even fft_len and some data carriers
     * \param sub_bands by default 32, or fewer so that each has four carriers
     * \param coding "none" for air format 1, or "convolutional" for air format 2
     * \throws std::invalid_argument naming the rule
     */
    explicit frame_format(const ofdm_grid& grid,
                          int payload_symbols = 7,
                          std::optional<int> sub_bands = std::nullopt,
                          const std::string& coding = "none");

    const ofdm_grid& grid() const;
    //! Its period is one frame, and its symbols 0 and 1 are the sync words, as pilots.
    const ofdm_grid& frame_grid() const;

    bool coded() const;
    std::string coding() const;
    int version() const; //!< of the air format
    //! Ascending; only 1 if not coded. Wherever a rate is optional, the first is the default.
    const std::vector<code_rate>& rates() const;

    int frame_len() const; //!< symbols
    int header_symbols() const;
    int payload_symbols() const;
    int first_payload_symbol() const { return sync_symbols + header_symbols(); }

    int sub_bands() const;
    //! Ascending, with DC at fft_len / 2. Pilots are included.
    const std::vector<int>& sub_band_bins(int sub_band) const;
    //! For each sub-band, its data carriers over the payload of one frame.
    const std::vector<int>& sub_band_carriers() const;
    //! For each bin, its sub-band; -1 if unused.
    const std::vector<int>& sub_band_of() const;

    //! \throws std::invalid_argument unless there is a valid entry for each sub-band
    void check(const std::vector<uint8_t>& modulation) const;
    //! \throws std::invalid_argument unless it is one of rates()
    void check(code_rate rate) const;
    //! The bits on a payload's carriers.
    int air_bits(const std::vector<uint8_t>& modulation) const;
    //! What a frame holds besides its CRC: whole bytes, and 0 if there is no room.
    int payload_bits(const std::vector<uint8_t>& modulation,
                     std::optional<code_rate> rate = std::nullopt) const;
    //! The largest packet, in bytes, that one frame can carry whole.
    int packet_bytes(const std::vector<uint8_t>& modulation,
                     std::optional<code_rate> rate = std::nullopt) const;

private:
    struct layout;
    std::shared_ptr<const layout> d_layout;
};

} // namespace gr::chanpred
