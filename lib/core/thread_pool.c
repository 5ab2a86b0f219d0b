#include "thread_pool.h"

#include <pthread.h>

typedef struct {
    gamp_thread_pool *pool;
    pthread_t thread;
    int worker;
} helper;

struct gamp_thread_pool {
    gamp_arena arena;
    helper *helpers;
    int helper_count;
    pthread_mutex_t lock;   /* guards all that follows */
    pthread_cond_t changed; /* there is work, or it is all done */
    gamp_job *job;
    void *context;
    size_t next, count, unfinished;
    size_t posted[GAMP_MOST_POSTED_JOBS], first_posted, end_posted; /* a ring */
    bool stopping;
};

/* Called, and returns, with the lock held. */
static void take_jobs(gamp_thread_pool *pool, int worker)
{
    while (pool->next < pool->count || pool->first_posted != pool->end_posted) {
        const size_t index = pool->next < pool->count
                                 ? pool->next++
                                 : pool->posted[pool->first_posted++ % GAMP_MOST_POSTED_JOBS];
        pthread_mutex_unlock(&pool->lock);
        pool->job(pool->context, worker, index);
        pthread_mutex_lock(&pool->lock);
        if (--pool->unfinished == 0 && worker != 0)
            pthread_cond_broadcast(&pool->changed);
    }
}

static void *serve(void *argument)
{
    const helper *self = argument;
    gamp_thread_pool *pool = self->pool;
    pthread_mutex_lock(&pool->lock);
    for (take_jobs(pool, self->worker); !pool->stopping; take_jobs(pool, self->worker))
        pthread_cond_wait(&pool->changed, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

gamp_thread_pool *gamp_thread_pool_create(int threads, gamp_error *error)
{
    gamp_thread_pool *pool = gamp_object_create(sizeof *pool, error);
    if (!pool)
        return NULL;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->changed, NULL);
    pool->helpers = gamp_arena_alloc(&pool->arena, (size_t)threads, sizeof *pool->helpers);
    for (; pool->helpers && pool->helper_count < threads - 1; pool->helper_count++) {
        helper *next = &pool->helpers[pool->helper_count];
        *next = (helper){.pool = pool, .worker = pool->helper_count + 1};
        if (pthread_create(&next->thread, NULL, serve, next) != 0)
            break;
    }
    if (pool->helpers && pool->helper_count == threads - 1)
        return pool;
    gamp_thread_pool_destroy(pool);
    gamp_out_of_memory(error);
    return NULL;
}

void gamp_thread_pool_destroy(gamp_thread_pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->stopping = true;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 0; i < pool->helper_count; i++)
        pthread_join(pool->helpers[i].thread, NULL);
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->lock);
    gamp_arena_release(pool->arena);
}

void gamp_thread_pool_run(gamp_thread_pool *pool, gamp_job *job, void *context, size_t count)
{
    pthread_mutex_lock(&pool->lock);
    pool->job = job;
    pool->context = context;
    pool->next = 0;
    pool->count = pool->unfinished = count;
    if (count > 1)
        pthread_cond_broadcast(&pool->changed);
    for (take_jobs(pool, 0); pool->unfinished; take_jobs(pool, 0))
        pthread_cond_wait(&pool->changed, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
}

void gamp_thread_pool_post(gamp_thread_pool *pool, size_t index)
{
    pthread_mutex_lock(&pool->lock);
    pool->posted[pool->end_posted++ % GAMP_MOST_POSTED_JOBS] = index;
    pool->unfinished++;
    pthread_cond_signal(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
}
