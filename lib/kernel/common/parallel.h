// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::chanpred::kernel {

void run_in_parallel(int count,
                     int threads,
                     void (*work)(const void* context, int index),
                     const void* context);

//! Calls work(index) for each index below \p count, on up to \p threads threads. It must not throw.
template <typename Work>
void for_each_index(int count, int threads, const Work& work)
{
    run_in_parallel(
        count, threads,
        [](const void* context, int index) { (*static_cast<const Work*>(context))(index); }, &work);
}

} // namespace gr::chanpred::kernel
