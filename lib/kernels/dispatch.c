#include "kernels.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern const gamp_kernels gamp_kernels_generic, gamp_kernels_avx2, gamp_kernels_avx512,
    gamp_kernels_neon;

const gamp_kernels *gamp_kernels_available(size_t index)
{
    const gamp_kernels *sets[3];
    size_t count = 0;
#ifdef GAMP_HAS_avx512
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw"))
        sets[count++] = &gamp_kernels_avx512;
#endif
#ifdef GAMP_HAS_avx2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        sets[count++] = &gamp_kernels_avx2;
#endif
#ifdef GAMP_HAS_neon
    sets[count++] = &gamp_kernels_neon;
#endif
#ifdef GAMP_HAS_generic
    sets[count++] = &gamp_kernels_generic;
#endif
    return index < count ? sets[index] : NULL;
}

const gamp_kernels *gamp_kernels_select(const char *name, gamp_error *error)
{
    const char *source = "kernels";
    if (!name || !*name) {
        source = "GAMP_KERNELS";
        name = getenv(source);
    }
    char names[64] = "";
    for (size_t i = 0; gamp_kernels_available(i); i++) {
        const gamp_kernels *set = gamp_kernels_available(i);
        if (!name || !*name || strcmp(name, set->name) == 0)
            return set;
        const size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "%s%s", i ? ", " : "", set->name);
    }
    if (error) {
        error->status = GAMP_INVALID_ARGUMENT;
        snprintf(error->message, sizeof error->message, "%s is \"%.40s\"; this CPU can run %s",
                 source, name, names);
    }
    return NULL;
}

const char *gamp_kernel_set_name(size_t index)
{
    const gamp_kernels *set = gamp_kernels_available(index);
    return set ? set->name : NULL;
}
