/* A loose fit of a wave: free, then through a point and under a ceiling, then never below the wave. */
#include "example.h"

static int32_t wave(void *user, double t, uint32_t order, double *out) {
    (void)user, (void)order;
    out[0] = t, out[1] = sin(t) + 0.3 * sin(3 * t);
    return 0;
}

int main(int argc, char **argv) {
    rsp_constraint items[3] = {RSP_INIT(rsp_constraint), RSP_INIT(rsp_constraint), RSP_INIT(rsp_constraint)};
    const char *titles[] = {"Free", "Through a point, under a ceiling", "Never below the source"};
    rsp_source *source;
    rsp_curve *exact, *curve;
    must(rsp_source_new(2, 0, 6, wave, NULL, NULL, &source));
    must(rsp_fit(source, 1e-3, NULL, &exact, NULL));
    items[0].kind = RSP_CONSTRAINT_POINT, items[0].parameter = 4.7, items[0].vector[0] = 4.7, items[0].vector[1] = -1.1;
    items[1].kind = RSP_CONSTRAINT_PLANE, items[1].vector[1] = -1, items[1].value = -0.6;
    items[2].kind = RSP_CONSTRAINT_LEFT_OF, items[2].source = source;

    svg_open(argc, argv, "constraints.svg", 830, 170);
    for (int panel = 0; panel < 3; panel++) {
        rsp_fit_options options = RSP_INIT(rsp_fit_options);
        rsp_report report = RSP_INIT(rsp_report);
        rsp_constraints *set;
        must(rsp_constraints_new(2, items + (panel == 2 ? 2 : 0), (size_t[]){0, 2, 1}[panel], &set));
        options.constraints = set, options.control_points = 8;
        must(rsp_fit(source, INFINITY, &options, &curve, &report));
        printf("%s: error %.3g, largest violation %.3g\n", titles[panel], report.error, report.violation);
        svg_text(20 + 275 * panel, 24, "black", titles[panel]), svg_view(20 + 275 * panel, 100, 40);
        svg_curve(exact, 2, GREY), svg_curve(curve, 1.6, BLUE);
        if (panel == 1) svg_line((xy){0, 0.6}, (xy){3.2, 0.6}, 1, ORANGE), svg_dot((xy){4.7, -1.1}, 4, ORANGE);
        rsp_curve_free(curve), rsp_constraints_free(set);
    }
    rsp_curve_free(exact), rsp_source_free(source);
    return svg_close();
}
