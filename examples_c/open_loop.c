/* The nearest cubic without a loop. */
#include "example.h"

int main(int argc, char **argv) {
    rsp_constraint item = RSP_INIT(rsp_constraint);
    rsp_element_options options = RSP_INIT(rsp_element_options);
    rsp_report report = RSP_INIT(rsp_report);
    rsp_curve *looped = bezier(3, (double[]){0, 0, 9, 6, -2.5, 5, 6, 0}), *opened;
    rsp_constraints *set;
    rsp_source *source;
    item.kind = RSP_CONSTRAINT_OPEN_LOOP;
    must(rsp_constraints_new(2, &item, 1, &set));
    must(rsp_source_from_curve(looped, &source));
    options.element_count = 1, options.constraints = set;
    must(rsp_fit_elements(source, INFINITY, &options, &opened, NULL, &report));
    printf("opened by moving %.3g at most\n", report.error);

    svg_open(argc, argv, "open_loop.svg", 400, 230);
    svg_text(20, 24, "black", "A loop, opened"), svg_view(65, 215, 44), svg_curve(looped, 2, GREY),
        svg_curve(opened, 1.6, BLUE);
    rsp_curve_free(looped), rsp_curve_free(opened), rsp_source_free(source), rsp_constraints_free(set);
    return svg_close();
}
