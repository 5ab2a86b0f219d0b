#ifndef GAMP_KERNEL_TESTING_H
#define GAMP_KERNEL_TESTING_H

#include "kernels/kernels.h"
#include "testing.h"

// Every kernel set that this CPU can run.
inline std::vector<const gamp_kernels *> kernel_sets()
{
    std::vector<const gamp_kernels *> sets;
    while (const gamp_kernels *set = gamp_kernels_available(sets.size()))
        sets.push_back(set);
    return sets;
}

// NaN in the padding shows if it reaches a result.
inline floats padded(floats values)
{
    values.resize(values.size() + GAMP_KERNEL_PADDING, NAN);
    return values;
}

inline floats padded(size_t count)
{
    return padded(floats(count));
}

#endif
