// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::chanpred::kernel {

/*!
 * Keeps predictions until the rows that they predict arrive.
 *
 * An entry is filed under the row from which it was made, so row n is scored against
 * made_at(n - horizon). That is also the whole rule for gaps: nobody asks for an entry whose row
 * is lost, and it is overwritten in its turn. All memory is taken at construction.
 */
template <typename Entry>
class pending_queue
{
public:
    explicit pending_queue(size_t capacity = 1, const Entry& blank = {})
        : d_entries(capacity, blank),
          d_rows(capacity)
    {}

    size_t capacity() const { return d_entries.size(); }

    //! Gives the oldest entry to be filled anew. Rows must ascend.
    Entry& push(int64_t row)
    {
        const size_t slot = d_next;
        d_next = slot + 1 == capacity() ? 0 : slot + 1;
        d_count = std::min(d_count + 1, capacity());
        d_rows[slot] = row;
        return d_entries[slot];
    }

    //! Null if nothing was kept from that row.
    Entry* made_at(int64_t row)
    {
        size_t newer = 0;
        size_t older = d_count;
        while (newer < older) {
            const size_t age = (newer + older) / 2;
            const size_t slot = slot_of(age);
            if (d_rows[slot] == row)
                return &d_entries[slot];
            if (d_rows[slot] > row)
                newer = age + 1;
            else
                older = age;
        }
        return nullptr;
    }

    //! True if push() would overwrite an entry that was made after \p row.
    bool full_since(int64_t row) const { return d_count == capacity() && d_rows[d_next] > row; }

    void clear() { d_count = 0; }

private:
    size_t slot_of(size_t age) const
    {
        return age < d_next ? d_next - 1 - age : d_next + capacity() - 1 - age;
    }

    std::vector<Entry> d_entries;
    std::vector<int64_t> d_rows;
    size_t d_next = 0;
    size_t d_count = 0;
};

} // namespace gr::chanpred::kernel
