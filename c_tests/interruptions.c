/* Each job, with its callbacks failing or cancelling at each call in turn. Under valgrind, nothing may leak. */
#include "every_job.h"

static long calls, failing_call;
static rsp_status expected;

static int32_t fails(rsp_status status) { return ++calls == failing_call && (expected = status, 1); }
static int32_t progress(void *user, double fraction) { return (void)user, (void)fraction, fails(RSP_ERR_CANCELLED); }

static int32_t circle(void *user, double t, uint32_t order, double *out) {
    return fails(RSP_ERR_CALLBACK) || circle_callback(user, t, order, out);
}

static int32_t constraint(void *user, const rsp_curve *candidate, double *value, double *gradient) {
    return fails(RSP_ERR_CALLBACK) || upright_start(user, candidate, value, gradient);
}

int main(void) {
    inputs in = make_inputs(circle, constraint);
    for (int job = 0; job < JOB_COUNT; job++) {
        uint64_t before, after;
        calls = failing_call = 0;
        OK(run_job(&in, job, progress, &before));
        CHECK(calls > 0);
        for (failing_call = calls; failing_call > 0; failing_call--) {
            calls = 0;
            CHECK(run_job(&in, job, progress, &after) == expected);
            CHECK(calls == failing_call);
        }
        OK(run_job(&in, job, progress, &after));
        CHECK(after == before);
    }
    free_inputs(&in);
}
