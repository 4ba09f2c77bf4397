// The jobs on NURBS curves. respline's times include the proof of its bound.
#pragma once
#include <Approx_CurveOnSurface.hxx>
#include <Approx_CurvilinearParameter.hxx>
#include <Geom2dAdaptor_Curve.hxx>
#include <GeomConvert_ApproxCurve.hxx>
#include <GeomConvert_CompCurveToBSplineCurve.hxx>

#include "sampling.hpp"
#include "table.hpp"

// The most spans that Open CASCADE may use for a curve.
constexpr int KERNEL_SPANS = 1000;

inline Spline kernel_conversion(const Spline &input, double tolerance, int degree) {
    return GeomConvert_ApproxCurve(input, tolerance, smoothest(degree), KERNEL_SPANS, degree).Curve();
}

inline Summary bench_conversion(Table table, const std::vector<EdgeCase> &edges) {
    for (const EdgeCase &edge : edges) {
        Spline input = respline::to_occt(edge.curve);
        auto error = [&](const Spline &result) { return equal_parameter_error(result, path_of(input)); };
        for (Setting setting : edge.settings) {
            double tolerance = edge.tolerance(setting);
            auto ours = [&] {
                rsp_source *source;
                must(rsp_source_from_curve(edge.curve.get(), &source));
                return fit_and_free(source, tolerance, setting.degree);
            };
            auto theirs = [&] { return kernel_conversion(input, tolerance, setting.degree); };
            table.row(edge, setting, ours, theirs, error);
        }
    }
    return table.summary();
}

inline Summary bench_trims(Table table, const std::vector<TrimCase> &trims) {
    for (const TrimCase &trim : trims) {
        SplineSurface surface = respline::to_occt(trim.surface);
        Handle(Geom2d_BSplineCurve) uv = respline::to_occt_2d(trim.uv);
        Handle(GeomAdaptor_Surface) face = new GeomAdaptor_Surface(surface);
        Handle(Geom2dAdaptor_Curve) trace = new Geom2dAdaptor_Curve(uv);
        auto error = [&](const Spline &result) { return equal_parameter_error(result, path_on(surface, uv)); };
        for (Setting setting : trim.settings) {
            double tolerance = trim.tolerance(setting);
            auto ours = [&] {
                rsp_source *source;
                must(rsp_source_on_surface(trim.surface.get(), trim.uv.get(), &source));
                return fit_and_free(source, tolerance, setting.degree);
            };
            auto theirs = [&] {
                Approx_CurveOnSurface fit(trace, face, uv->FirstParameter(), uv->LastParameter(), tolerance);
                fit.Perform(KERNEL_SPANS, setting.degree, smoothest(setting.degree), true, false);
                return fit.Curve3d();
            };
            table.row(trim, setting, ours, theirs, error);
        }
    }
    return table.summary();
}

inline Summary bench_arc_length(Table table, const std::vector<EdgeCase> &edges) {
    for (const EdgeCase &edge : edges) {
        Spline input = respline::to_occt(edge.curve);
        Path truth = by_arc_length(path_of(input));
        auto error = [&](const Spline &result) { return equal_parameter_error(result, truth); };
        for (Setting setting : edge.settings) {
            int degree = setting.degree;
            double tolerance = edge.tolerance(setting);
            auto ours = [&] {
                auto options = RSP_INIT(rsp_reparam_options);
                rsp_curve *curve;
                options.degree = degree;
                must(rsp_reparam_arc_length(edge.curve.get(), tolerance, &options, &curve, nullptr, nullptr));
                return curve;
            };
            auto theirs = [&] {
                Handle(GeomAdaptor_Curve) adaptor = new GeomAdaptor_Curve(input);
                return Approx_CurvilinearParameter(adaptor, tolerance, smoothest(degree), degree, KERNEL_SPANS)
                    .Curve3d();
            };
            table.row(edge, setting, ours, theirs, error);
        }
    }
    return table.summary();
}

// Beside concatenation followed by GeomConvert_ApproxCurve.
inline Summary bench_merge(Table table, const std::vector<ChainCase> &chains) {
    for (const ChainCase &chain : chains) {
        std::vector<const rsp_curve *> pieces;
        std::vector<Spline> inputs;
        std::vector<gp_Pnt> truth;
        for (const respline::Curve &piece : chain.pieces) {
            pieces.push_back(piece.get());
            inputs.push_back(respline::to_occt(piece));
            for (const gp_Pnt &point : points_of(path_of(inputs.back()), 1000)) truth.push_back(point);
        }
        auto error = [&](const Spline &result) { return distance_in_order(result, truth); };
        for (Setting setting : chain.settings) {
            double tolerance = chain.tolerance(setting);
            auto ours = [&] {
                auto options = RSP_INIT(rsp_merge_options);
                rsp_curve *curve;
                options.method = RSP_MERGE_REFIT, options.degree = setting.degree;
                must(rsp_merge_curves(pieces.data(), pieces.size(), tolerance, &options, &curve, nullptr));
                return curve;
            };
            auto theirs = [&] {
                GeomConvert_CompCurveToBSplineCurve joined(inputs[0]);
                for (size_t i = 1; i < inputs.size(); i++)
                    if (!joined.Add(inputs[i], tolerance, true, true, 0)) return Spline();
                return kernel_conversion(joined.BSplineCurve(), tolerance, setting.degree);
            };
            table.row(chain, setting, ours, theirs, error);
        }
    }
    return table.summary();
}
