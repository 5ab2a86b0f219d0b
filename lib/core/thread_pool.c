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
    pthread_mutex_t lock; /* guards all that follows */
    pthread_cond_t work_posted, work_done;
    gamp_job *job;
    void *context;
    size_t next, count, unfinished;
    bool stopping;
};

/* Called, and returns, with the lock held. */
static void take_jobs(gamp_thread_pool *pool, int worker)
{
    while (pool->next < pool->count) {
        const size_t index = pool->next++;
        pthread_mutex_unlock(&pool->lock);
        pool->job(pool->context, worker, index);
        pthread_mutex_lock(&pool->lock);
        if (--pool->unfinished == 0)
            pthread_cond_signal(&pool->work_done);
    }
}

static void *serve(void *argument)
{
    const helper *self = argument;
    gamp_thread_pool *pool = self->pool;
    pthread_mutex_lock(&pool->lock);
    for (take_jobs(pool, self->worker); !pool->stopping; take_jobs(pool, self->worker))
        pthread_cond_wait(&pool->work_posted, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

gamp_thread_pool *gamp_thread_pool_create(int threads, gamp_error *error)
{
    gamp_thread_pool *pool = gamp_object_create(sizeof *pool, error);
    if (!pool)
        return NULL;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->work_posted, NULL);
    pthread_cond_init(&pool->work_done, NULL);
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
    pthread_cond_broadcast(&pool->work_posted);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 0; i < pool->helper_count; i++)
        pthread_join(pool->helpers[i].thread, NULL);
    pthread_cond_destroy(&pool->work_done);
    pthread_cond_destroy(&pool->work_posted);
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
        pthread_cond_broadcast(&pool->work_posted);
    take_jobs(pool, 0);
    while (pool->unfinished)
        pthread_cond_wait(&pool->work_done, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
}
