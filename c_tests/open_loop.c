/* The loop of a planar cubic is opened. */
#include "check.h"

static double side(point a, point b, point c) { return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x); }

static int crossings(const rsp_curve *curve) {
    point p[301];
    int count = 0;
    for (int i = 0; i <= 300; i++) p[i] = at(curve, i / 300.0);
    for (int i = 0; i < 300; i++)
        for (int j = i + 2; j < 300; j++)
            count += side(p[i], p[i + 1], p[j]) * side(p[i], p[i + 1], p[j + 1]) < 0 &&
                     side(p[j], p[j + 1], p[i]) * side(p[j], p[j + 1], p[i + 1]) < 0;
    return count;
}

/* Returns how far the fit had to move. */
static double open(const double *points, int loops) {
    rsp_constraint item = {.struct_size = sizeof item, .kind = RSP_CONSTRAINT_OPEN_LOOP};
    rsp_element_options options = RSP_INIT(rsp_element_options);
    rsp_report report = RSP_INIT(rsp_report);
    rsp_curve *cubic = bezier(3, points, NULL), *opened;
    rsp_constraints *set;
    rsp_source *source;
    OK(rsp_constraints_new(2, &item, 1, &set)), OK(rsp_source_from_curve(cubic, &source));
    options.element_count = 1, options.constraints = set;

    OK(rsp_fit_elements(source, INFINITY, &options, &opened, NULL, &report));

    CHECK(crossings(cubic) == loops && crossings(opened) == 0 && apart(at(opened, 1), at(cubic, 1)) == 0);
    rsp_curve_free(opened);
    options.degree = 5;
    REFUSED(rsp_fit_elements(source, INFINITY, &options, &opened, NULL, NULL), RSP_ERR_ARGUMENT, "cubics");
    rsp_curve_free(cubic), rsp_source_free(source), rsp_constraints_free(set);
    return report.error;
}

int main(void) {
    CHECK(open((double[]){0, 0, 9, 6, -3, 5, 6, 0}, 1) < 2);
    /* This loop's polygon does not cross itself. */
    CHECK(open((double[]){0, 0, 0, 10, 10, 10, 3, 8}, 1) < 1);
    CHECK(open((double[]){0, 0, 1, 1, 2, -1, 3, 0}, 0) < 1e-12);
}
