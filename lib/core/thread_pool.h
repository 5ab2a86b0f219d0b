/* Runs numbered jobs on a fixed set of threads, the caller's included. */
#ifndef GAMP_THREAD_POOL_H
#define GAMP_THREAD_POOL_H

#include "support/support.h"

#define GAMP_MOST_POSTED_JOBS 512 /* that wait at once */

typedef struct gamp_thread_pool gamp_thread_pool;

/* No two jobs with the same `worker` (0 to threads - 1) run at once. */
typedef void gamp_job(void *context, int worker, size_t index);

gamp_thread_pool *gamp_thread_pool_create(int threads, gamp_error *error);
void gamp_thread_pool_destroy(gamp_thread_pool *pool);

/* Returns when jobs 0 to count - 1 are done, and all that they posted. */
void gamp_thread_pool_run(gamp_thread_pool *pool, gamp_job *job, void *context, size_t count);

/* From within a job: adds one with this index, to run after those that wait. */
void gamp_thread_pool_post(gamp_thread_pool *pool, size_t index);

#endif
