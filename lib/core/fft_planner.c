#include "fft_planner.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PATH_SIZE 4096
#define LONG_TRANSFORM 4096 /* from here on, plans by rule take 1.4 to 2 times as long */

/* FFTW's own lock covers planning but not wisdom or the thread count, so this one spans both. */
static pthread_mutex_t planner_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t thread_safety = PTHREAD_ONCE_INIT;

static void enable_fftw_lock(void)
{
    fftwf_init_threads();
    fftwf_make_planner_thread_safe();
}

static bool find_cache(char *path)
{
    const char *cache = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    int length = 0;
    if (cache && *cache == '/')
        length = snprintf(path, PATH_SIZE, "%s/gr-gamp/fftw-wisdom", cache);
    else if (home && *home == '/')
        length = snprintf(path, PATH_SIZE, "%s/.cache/gr-gamp/fftw-wisdom", home);
    return length > 0 && length < PATH_SIZE;
}

/* Written aside and renamed, as other processes may be reading. Failure only costs time later. */
static void save_cache(const char *path)
{
    char draft[PATH_SIZE + 8];
    snprintf(draft, sizeof draft, "%s.XXXXXX", path);
    for (char *slash = strchr(draft + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(draft, 0700);
        *slash = '/';
    }
    const int descriptor = mkstemp(draft);
    if (descriptor < 0)
        return;
    close(descriptor);
    if (!fftwf_export_wisdom_to_filename(draft) || rename(draft, path) != 0)
        unlink(draft);
}

static bool plan_missing(gamp_fft_pair *pair, int length, float *in, float *out, unsigned flags)
{
    fftwf_complex *from = (fftwf_complex *)in, *to = (fftwf_complex *)out;
    if (!pair->forward)
        pair->forward = fftwf_plan_dft_1d(length, from, to, FFTW_FORWARD, flags);
    if (!pair->inverse)
        pair->inverse = fftwf_plan_dft_1d(length, from, to, FFTW_BACKWARD, flags);
    return pair->forward && pair->inverse;
}

static void plan_measured(gamp_fft_pair *pair, int length, float *in, float *out)
{
    if (plan_missing(pair, length, in, out, FFTW_MEASURE | FFTW_WISDOM_ONLY))
        return;
    char path[PATH_SIZE];
    const bool cached = find_cache(path);
    if (cached && fftwf_import_wisdom_from_filename(path) &&
        plan_missing(pair, length, in, out, FFTW_MEASURE | FFTW_WISDOM_ONLY))
        return;
    if (plan_missing(pair, length, in, out, FFTW_MEASURE) && cached)
        save_cache(path);
}

/* FFTW_ESTIMATE would use whatever was measured earlier, so that is set aside meanwhile. */
static void plan_repeatable(gamp_fft_pair *pair, int length, float *in, float *out)
{
    char *wisdom = fftwf_export_wisdom_to_string();
    if (!wisdom)
        return;
    fftwf_forget_wisdom();
    plan_missing(pair, length, in, out, FFTW_ESTIMATE);
    fftwf_forget_wisdom();
    fftwf_import_wisdom_from_string(wisdom);
    free(wisdom);
}

bool gamp_fft_pair_create(gamp_fft_pair *pair, int length, float *in, float *out,
                          gamp_planning planning, gamp_error *error)
{
    pthread_once(&thread_safety, enable_fftw_lock);
    pthread_mutex_lock(&planner_lock);
    const int other_users_threads = fftwf_planner_nthreads();
    fftwf_plan_with_nthreads(1);
    *pair = (gamp_fft_pair){NULL, NULL};
    if (planning == GAMP_PLAN_MEASURED ||
        (planning == GAMP_PLAN_MEASURED_IF_LONG && length >= LONG_TRANSFORM))
        plan_measured(pair, length, in, out);
    else
        plan_repeatable(pair, length, in, out);
    fftwf_plan_with_nthreads(other_users_threads);
    pthread_mutex_unlock(&planner_lock);
    return (pair->forward && pair->inverse) || gamp_out_of_memory(error);
}

void gamp_fft_pair_destroy(gamp_fft_pair *pair)
{
    pthread_mutex_lock(&planner_lock);
    if (pair->forward)
        fftwf_destroy_plan(pair->forward);
    if (pair->inverse)
        fftwf_destroy_plan(pair->inverse);
    pthread_mutex_unlock(&planner_lock);
}
