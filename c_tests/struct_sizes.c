/* Options and reports as an older header makes them, which are shorter, and as a newer one does. */
#include "check.h"

enum { KINDS = 13, LONGEST = 1000 };
static const uint32_t SIZES[KINDS] = {
    sizeof(rsp_fit_options),   sizeof(rsp_element_options), sizeof(rsp_hermite_options), sizeof(rsp_polyline_options),
    sizeof(rsp_merge_options), sizeof(rsp_reparam_options), sizeof(rsp_shape_options),   sizeof(rsp_points_options),
    sizeof(rsp_arc_options),   sizeof(rsp_outline_options), sizeof(rsp_source_options),
    sizeof(rsp_surface_fit_options), sizeof(rsp_surface_source_options)};

static rsp_curve *oval;
static rsp_source *source;

/* On the heap and of just that size, so that valgrind sees any access beyond it. */
static void *sized(uint32_t size) { return memcpy(calloc(size, 1), &size, sizeof size); }

static int32_t height(void *user, double u, double v, double *out) { return (void)user, *out = sin(9 * u * v), 0; }

/* As `run`, for the two kinds that are about surfaces. */
static size_t run_on_surface(const void *fit, const void *hints, void *report) {
    rsp_surface_source *sheet;
    rsp_surface *surface = NULL;
    rsp_status status = rsp_surface_source_new(1, 0, 1, 0, 1, height, NULL, hints, &sheet);
    if (sheet) status = rsp_fit_surface(sheet, 0.1, fit, &surface, report);
    size_t count = rsp_surface_count(surface, 0);
    CHECK(status == (count ? RSP_OK : RSP_ERR_ARGUMENT));
    rsp_surface_free(surface), rsp_surface_source_free(sheet);
    return count;
}

/* The number of control points, or 0 after RSP_ERR_ARGUMENT. */
static size_t run(int kind, const void *options, void *report) {
    if (kind > 10) return run_on_surface(kind == 11 ? options : NULL, kind == 12 ? options : NULL, report);
    rsp_curve *curve = NULL;
    rsp_source *made = NULL;
    rsp_curves *loops = NULL;
    const rsp_curve *piece = oval;
    rsp_status status = kind == 0   ? rsp_fit(source, 0.1, options, &curve, report)
                        : kind == 1 ? rsp_fit_elements(source, 0.1, options, &curve, NULL, report)
                        : kind == 2 ? rsp_fit_hermite(source, 0.1, options, &curve, report)
                        : kind == 3 ? rsp_fit_polyline(source, 0.1, options, &curve, report)
                        : kind == 4 ? rsp_merge_curves(&piece, 1, 0.1, options, &curve, report)
                        : kind == 5 ? rsp_reparam_arc_length(oval, 0.1, options, &curve, NULL, report)
                        : kind == 6 ? rsp_fit_shape(source, 0.1, options, &curve, NULL, report)
                        : kind == 7 ? rsp_fit_points(2, 9, rsp_curve_points(oval), 0.1, options, &curve, NULL, report)
                        : kind == 8 ? rsp_fit_arcs(source, 0.1, options, &curve, report)
                        : kind == 9 ? rsp_offset_outline(&piece, 1, 0.2, 0.1, options, &loops, report)
                                    : rsp_source_new(2, 0, 3, circle_callback, NULL, options, &made);
    if (made) status = rsp_fit(made, 0.1, NULL, &curve, report);
    size_t count = rsp_curve_count(loops ? rsp_curves_get(loops, 0) : curve);
    CHECK(status == (count ? RSP_OK : RSP_ERR_ARGUMENT));
    rsp_curve_free(curve), rsp_source_free(made), rsp_curves_free(loops);
    return count;
}

int main(void) {
    oval = ellipse(2, 1);
    OK(rsp_source_from_curve(oval, &source));
    for (int kind = 0; kind < KINDS; kind++) {
        rsp_report whole = RSP_INIT(rsp_report);
        size_t by_default = run(kind, NULL, &whole);
        CHECK(by_default > 0);
        for (uint32_t size = 8; size <= LONGEST; size += size < offsetof(rsp_report, message) ? 8 : 128) {
            char *options = sized(size), *report = sized(size);
            CHECK(run(kind, options, report) == by_default);
            CHECK(!memcmp(report, &size, 4) && !memcmp(report + 4, (char *)&whole + 4, fmin(size, sizeof whole) - 4));
            /* An option that this release does not know must not be ignored. */
            options[size - 1] = 1;
            CHECK(size <= SIZES[kind] || !run(kind, options, NULL));
            free(options), free(report);
        }
        uint32_t unset[LONGEST] = {0};
        CHECK(!run(kind, unset, NULL) && !run(kind, NULL, unset));
    }
    rsp_source_free(source), rsp_curve_free(oval);
}
