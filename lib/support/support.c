#include "support.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <volk/volk_malloc.h>

/* One cache line, which is also the widest vector. The first line of a block links the arena. */
#define ALIGNMENT 64

const char *gamp_version(void)
{
    return GAMP_VERSION;
}

bool gamp_refuse(gamp_error *error, const char *format, ...)
{
    if (!error)
        return false;
    va_list arguments;
    va_start(arguments, format);
    error->status = GAMP_INVALID_ARGUMENT;
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    return false;
}

bool gamp_out_of_memory(gamp_error *error)
{
    if (error)
        *error = (gamp_error){GAMP_OUT_OF_MEMORY, "out of memory"};
    return false;
}

bool gamp_check_int(const char *name, long value, long lowest, long highest, gamp_error *error)
{
    return (value >= lowest && value <= highest) ||
           gamp_refuse(error, "%s is %ld; it must be from %ld to %ld", name, value, lowest,
                       highest);
}

bool gamp_check_float(const char *name, double value, double lowest, double highest,
                      gamp_error *error)
{
    return (value >= lowest && value <= highest) ||
           gamp_refuse(error, "%s is %g; it must be from %g to %g", name, value, lowest, highest);
}

bool gamp_read_config(void *config, const void *given, const char *name, gamp_error *error)
{
    if (!given)
        return gamp_refuse(error, "%s is NULL", name);
    const size_t known = *(const size_t *)config, size = *(const size_t *)given;
    if (size <= sizeof size || size > known)
        return gamp_refuse(error,
                           "%s has struct_size %zu, and this library's is %zu; start from the "
                           "gamp_default_ function of this release or an earlier one",
                           name, size, known);
    memcpy((char *)config + sizeof size, (const char *)given + sizeof size, size - sizeof size);
    return true;
}

static size_t block_bytes(size_t count, size_t size)
{
    return (count * size + 2 * (size_t)ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

void *gamp_arena_reserve(gamp_arena *arena, size_t count, size_t size)
{
    char *block =
        count <= SIZE_MAX / 2 / size ? volk_malloc(block_bytes(count, size), ALIGNMENT) : NULL;
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    memcpy(block, &arena->last_block, sizeof arena->last_block);
    arena->last_block = block;
    return block + ALIGNMENT;
}

void *gamp_arena_alloc(gamp_arena *arena, size_t count, size_t size)
{
    void *memory = gamp_arena_reserve(arena, count, size);
    return memory ? memset(memory, 0, block_bytes(count, size) - ALIGNMENT) : NULL;
}

float *gamp_arena_floats(gamp_arena *arena, size_t count)
{
    return gamp_arena_alloc(arena, count + GAMP_KERNEL_PADDING, sizeof(float));
}

bool gamp_arena_ok(const gamp_arena *arena, gamp_error *error)
{
    return !arena->failed || gamp_out_of_memory(error);
}

void gamp_arena_release(gamp_arena arena)
{
    while (arena.last_block) {
        void *block = arena.last_block;
        memcpy(&arena.last_block, block, sizeof arena.last_block);
        volk_free(block);
    }
}

void *gamp_object_create(size_t size, gamp_error *error)
{
    gamp_arena arena = {0};
    gamp_arena *object = gamp_arena_alloc(&arena, 1, size);
    if (object)
        *object = arena;
    else
        gamp_out_of_memory(error);
    return object;
}
