/* Eight threads with small stacks share handles, and get the same bits as one. The callback calls the library. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>

#include "every_job.h"

enum { THREADS = 8, STACK_BYTES = 256 * 1024 };

static inputs shared;

/* A whole job inside a callback, and a failing call too. */
static int32_t reentrant_circle(void *user, double t, uint32_t order, double *out) {
    uint64_t hash;
    if (t == 0) OK(run_job(&shared, 12, NULL, &hash));
    CHECK(rsp_curve_eval(shared.oval, -1, 0, out) == RSP_ERR_ARGUMENT);
    return circle_callback(user, t, order, out);
}

static void *run_all(void *hashes) {
    for (int job = 0; job < JOB_COUNT; job++) OK(run_job(&shared, job, NULL, (uint64_t *)hashes + job));
    return NULL;
}

int main(void) {
    uint64_t alone[JOB_COUNT], together[THREADS][JOB_COUNT];
    pthread_t threads[THREADS];
    pthread_attr_t small;
    shared = make_inputs(reentrant_circle, upright_start);
    CHECK(!pthread_attr_init(&small) && !pthread_attr_setstacksize(&small, STACK_BYTES));
    for (int i = 0; i < THREADS; i++) CHECK(!pthread_create(threads + i, &small, run_all, together[i]));
    for (int i = 0; i < THREADS; i++) CHECK(!pthread_join(threads[i], NULL));
    CHECK(!*rsp_last_error());
    run_all(alone);
    for (int i = 0; i < THREADS; i++) CHECK(!memcmp(alone, together[i], sizeof alone));
    free_inputs(&shared);
}
