/* Bad input to the fit: each gets its status and a message that names the cause. */
#include "check.h"

enum fault { FAILS, WRITES_NOTHING, INFINITE, JUMPS, NOISE, NONE };

static int32_t faulty(void *user, double t, uint32_t order, double *out) {
    enum fault fault = *(enum fault *)user;
    (void)order;
    if (fault == FAILS && t > 0.7) return 42;
    if (fault == WRITES_NOTHING) return 0;
    out[0] = fault == INFINITE && t > 0.7 ? INFINITY
             : fault == JUMPS             ? t > 0.3125
             : fault == NOISE             ? sin(1e12 * t)
                                          : exp(t);
    return 0;
}

static rsp_report report = RSP_INIT(rsp_report);

static rsp_status fit(enum fault fault, double tolerance, const rsp_fit_options *options) {
    rsp_source *source;
    rsp_curve *curve;
    OK(rsp_source_new(1, 0, 1, faulty, &fault, NULL, &source));
    rsp_status status = rsp_fit(source, tolerance, options, &curve, &report);
    CHECK(curve == NULL);
    rsp_source_free(source);
    return status;
}

#define WITH(...) &(rsp_fit_options){.struct_size = sizeof(rsp_fit_options), __VA_ARGS__}

int main(void) {
    rsp_source *source;
    rsp_curve *curve;
    REFUSED(rsp_fit(NULL, 1e-3, NULL, &curve, NULL), RSP_ERR_ARGUMENT, "source is NULL");
    REFUSED(rsp_source_new(2, 0, 1, NULL, NULL, NULL, &source), RSP_ERR_ARGUMENT, "eval is NULL");
    REFUSED(rsp_source_new(2, 1, 1, faulty, NULL, NULL, &source), RSP_ERR_ARGUMENT, "empty");
    REFUSED(rsp_source_new(2, 0, INFINITY, faulty, NULL, NULL, &source), RSP_ERR_ARGUMENT, "end is inf");

    REFUSED(fit(FAILS, 1e-6, NULL), RSP_ERR_CALLBACK, "returned 42");
    CHECK(report.parameter > 0.7);
    REFUSED(fit(WRITES_NOTHING, 1e-6, NULL), RSP_ERR_CALLBACK, "unwritten");
    REFUSED(fit(INFINITE, 1e-6, NULL), RSP_ERR_CALLBACK, "not finite");
    REFUSED(fit(JUMPS, 1e-6, NULL), RSP_ERR_GAP, "0.3125");
    NEAR(report.parameter, 0.3125, 1e-15);
    REFUSED(fit(NOISE, 1e-6, NULL), RSP_ERR_TOLERANCE, "noise");
    CHECK(report.calls < 50000);
    REFUSED(fit(NONE, 1e-18, NULL), RSP_ERR_TOLERANCE, "rounding");
    REFUSED(fit(NONE, NAN, NULL), RSP_ERR_ARGUMENT, "tolerance is NaN");
    REFUSED(fit(NONE, 0, NULL), RSP_ERR_ARGUMENT, "above zero");

    REFUSED(fit(NONE, 1e-6, WITH(.degree = 26)), RSP_ERR_ARGUMENT, "degree is 26");
    REFUSED(fit(NONE, 1e-6, WITH(.max_calls = 20)), RSP_ERR_TOLERANCE, "max_calls");
    REFUSED(fit(NONE, 1e-6, WITH(.periodic = 1)), RSP_ERR_GAP, "ends");
    REFUSED(fit(NONE, 1e-6, WITH(.control_points = 3)), RSP_ERR_ARGUMENT, "control_points");
    REFUSED(fit(NONE, 1e-6, WITH(.derivative_tolerance = {-1})), RSP_ERR_ARGUMENT, "derivative_tolerance[0]");
    REFUSED(fit(NONE, 3e-14, WITH(.degree = 1)), RSP_ERR_LIMIT, "control points");
    REFUSED(fit(NONE, 1e-6, &(rsp_fit_options){0}), RSP_ERR_ARGUMENT, "struct_size");
}
