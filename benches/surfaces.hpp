// Fits of surfaces: callbacks, conversion and offsets. Open CASCADE is given each in its own exact form.
#pragma once
#include <GeomAdaptor_Surface.hxx>
#include <GeomConvert.hxx>
#include <GeomConvert_ApproxSurface.hxx>
#include <Geom_Ellipse.hxx>
#include <Geom_OffsetSurface.hxx>
#include <Geom_RectangularTrimmedSurface.hxx>
#include <Geom_SphericalSurface.hxx>
#include <Geom_SurfaceOfLinearExtrusion.hxx>
#include <Geom_SurfaceOfRevolution.hxx>
#include <Geom_ToroidalSurface.hxx>

#include "harness.hpp"

using Sheet = Handle(Geom_Surface);

// Counts its evaluations, of the point or of any derivative. Value() goes through D0().
class CountingSurface : public GeomAdaptor_Surface {
  public:
    CountingSurface(const GeomAdaptor_Surface &surface, long &counter) : GeomAdaptor_Surface(surface), calls(counter) {}
    void D0(double u, double v, gp_Pnt &p) const override { calls++, GeomAdaptor_Surface::D0(u, v, p); }
    void D1(double u, double v, gp_Pnt &p, gp_Vec &du, gp_Vec &dv) const override {
        calls++, GeomAdaptor_Surface::D1(u, v, p, du, dv);
    }
    void D2(double u, double v, gp_Pnt &p, gp_Vec &du, gp_Vec &dv, gp_Vec &uu, gp_Vec &vv, gp_Vec &uv) const override {
        calls++, GeomAdaptor_Surface::D2(u, v, p, du, dv, uu, vv, uv);
    }
    gp_Vec DN(double u, double v, int in_u, int in_v) const override {
        return calls++, GeomAdaptor_Surface::DN(u, v, in_u, in_v);
    }
    // Open CASCADE evaluates trimmed copies, so those must count too.
    Handle(Adaptor3d_Surface) UTrim(double first, double last, double tolerance) const override {
        return counting(GeomAdaptor_Surface::UTrim(first, last, tolerance));
    }
    Handle(Adaptor3d_Surface) VTrim(double first, double last, double tolerance) const override {
        return counting(GeomAdaptor_Surface::VTrim(first, last, tolerance));
    }

  private:
    Handle(Adaptor3d_Surface) counting(const Handle(Adaptor3d_Surface) & part) const {
        return new CountingSurface(dynamic_cast<const GeomAdaptor_Surface &>(*part), calls);
    }

    long &calls;
};

inline std::vector<std::pair<std::string, Sheet>> analytic_sheets() {
    Handle(Geom_Curve) oval = new Geom_Ellipse(gp_Ax2({35, 0, 0}, {0, -1, 0}, {0.6, 0, 0.8}), 14, 8);
    return {{"torus", new Geom_RectangularTrimmedSurface(new Geom_ToroidalSurface(gp_Ax3(), 40, 12), 0, 2.5, 0, 3.0)},
            {"sphere", new Geom_RectangularTrimmedSurface(new Geom_SphericalSurface(gp_Ax3(), 50), 0, 2.0, -1, 1.0)},
            {"revolution",
             new Geom_RectangularTrimmedSurface(new Geom_SurfaceOfRevolution(oval, gp::OZ()), 0, 2.0, 0, 2.5)},
            {"extrusion", new Geom_RectangularTrimmedSurface(new Geom_SurfaceOfLinearExtrusion(oval, {0.2, 1, 0}), 0,
                                                             2.5, 0, 80.0)}};
}

inline double surface_error(const Handle(Geom_BSplineSurface) & result, const Sheet &truth) {
    double u0, u1, v0, v1, worst = 0;
    truth->Bounds(u0, u1, v0, v1);
    for (int i = 0; i <= 200; i++)
        for (int j = 0; j <= 200; j++) {
            double u = u0 + (u1 - u0) * i / 200, v = v0 + (v1 - v0) * j / 200;
            worst = std::max(worst, result->Value(u, v).Distance(truth->Value(u, v)));
        }
    return worst;
}

// Open CASCADE lands far under the tolerance, so it gets the loosest of 1, 2, 4 and 8 times that which still meets it.
inline void surface_rows(Table &table, const std::string &name, const Sheet &truth,
                         const std::function<respline::SurfaceSource()> &source, long *calls = nullptr) {
    for (auto setting : {std::pair{3, 1e-2}, {3, 1e-3}, {5, 1e-4}}) {
        int degree = setting.first;
        double tolerance = setting.second, slack = 8;
        long unused = 0;
        Handle(Adaptor3d_Surface) adaptor = new CountingSurface(truth, calls ? *calls : unused);
        respline::SurfaceFitOptions options;
        options.degree[0] = options.degree[1] = degree;
        auto theirs = [&] {
            GeomAbs_Shape smooth = smoothest(degree);
            return GeomConvert_ApproxSurface(adaptor, slack * tolerance, smooth, smooth, degree, degree, 10000, 1)
                .Surface();
        };
        while (slack > 1 && surface_error(theirs(), truth) > tolerance) slack /= 2;
        auto measure = [&](const Handle(Geom_BSplineSurface) &result) {
            return Measured{result->NbUPoles() * result->NbVPoles(), surface_error(result, truth)};
        };
        auto ours = [&] { return respline::fit_surface(source(), tolerance, options); };
        table.compare(name, degree, tolerance, {[&] { ours(); }, [&] { return measure(respline::to_occt(ours())); }},
                      {[&] { theirs(); }, [&] { return measure(theirs()); }}, calls);
    }
}

inline Summary bench_surface_callbacks() {
    Table table("surface callback");
    for (const auto &named : analytic_sheets()) {
        long calls = 0;
        CountingSurface adaptor(named.second, calls);
        auto point = [&](double u, double v) {
            gp_Pnt p = adaptor.Value(u, v);
            return std::array{p.X(), p.Y(), p.Z()};
        };
        respline::Interval in_u(adaptor.FirstUParameter(), adaptor.LastUParameter());
        respline::Interval in_v(adaptor.FirstVParameter(), adaptor.LastVParameter());
        surface_rows(
            table, named.first, named.second, [&] { return respline::SurfaceSource(point, in_u, in_v); }, &calls);
    }
    return table.summary();
}

// The same shapes as rational surfaces, and their offsets by this distance.
inline Summary bench_surface_conversion(const char *job, double distance) {
    Table table(job);
    for (const auto &named : analytic_sheets()) {
        Handle(Geom_BSplineSurface) exact = GeomConvert::SurfaceToBSplineSurface(named.second);
        respline::Surface input = respline::from_occt(exact);
        Sheet truth = distance == 0 ? Sheet(exact) : Sheet(new Geom_OffsetSurface(exact, distance, true));
        surface_rows(table, named.first, truth, [&] { return respline::SurfaceSource(input).offset(distance); });
    }
    return table.summary();
}
