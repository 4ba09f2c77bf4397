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

/* Calls that are no jobs, on the same handles. */
static uint64_t read_and_derive(void) {
    const rsp_surface *face = shared.faces[0];
    rsp_surface *changed[5];
    rsp_curve *side;
    rsp_intersections *crossings, *none;
    rsp_intersection touch = RSP_INIT(rsp_intersection);
    rsp_arc arc = RSP_INIT(rsp_arc);
    double places[6];
    OK(rsp_surface_eval_many(face, (double[]){0.1, 0.2, 0.7, 0.4}, 2, 0, places));
    OK(rsp_surface_isocurve(face, 0, 0.3, &side));
    OK(rsp_surface_trim(face, 0.1, 0.8, 0.2, 0.9, changed));
    OK(rsp_surface_insert_knots(face, 1, (double[]){0.3}, 1, changed + 1));
    OK(rsp_surface_elevate(face, 25, 25, changed + 2));
    OK(rsp_surface_reverse(face, 0, changed + 3));
    OK(rsp_surface_swap_axes(face, changed + 4));
    OK(rsp_curve_arc(shared.round, 1, &arc));
    OK(rsp_curve_intersect(shared.oval, shared.round, 1e-6, &crossings));
    OK(rsp_curve_self_intersections(shared.oval, 1e-6, &none));
    CHECK(rsp_intersections_count(crossings) == 2 && !rsp_intersections_count(none));
    OK(rsp_intersections_get(crossings, 1, &touch));
    uint64_t hash = hashed(hashed(hashed(with_curve(0, side), places, 6), touch.point, 3), arc.centre, 3);
    for (size_t i = 0; i < COUNT(changed); i++) hash = with_surface(hash, changed[i]), rsp_surface_free(changed[i]);
    rsp_curve_free(side), rsp_intersections_free(crossings), rsp_intersections_free(none);
    return hash;
}

static void *run_all(void *hashes) {
    ((uint64_t *)hashes)[JOB_COUNT] = read_and_derive();
    for (int job = 0; job < JOB_COUNT; job++) OK(run_job(&shared, job, NULL, (uint64_t *)hashes + job));
    return NULL;
}

int main(void) {
    uint64_t alone[JOB_COUNT + 1], together[THREADS][JOB_COUNT + 1];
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
