/* The side of python_calls.py that runs in C. It finds the library's symbols in the copy that Python has loaded. */
#include <respline.h>

/* Converts a curve `repeats` times, as a C program would. */
rsp_status convert(const rsp_curve *curve, double tolerance, int repeats) {
    rsp_status status = RSP_OK;
    for (int i = 0; i < repeats && status == RSP_OK; i++) {
        rsp_source *source = NULL;
        rsp_curve *result = NULL;
        rsp_report report = RSP_INIT(rsp_report);
        status = rsp_source_from_curve(curve, &source);
        if (status == RSP_OK) status = rsp_fit(source, tolerance, NULL, &result, &report);
        rsp_curve_free(result);
        rsp_source_free(source);
    }
    return status;
}
