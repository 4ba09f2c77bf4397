// Fits of surfaces: callbacks, conversion and offsets. Open CASCADE is given each in its own exact form.
#pragma once
#include <GeomConvert_ApproxSurface.hxx>
#include <Geom_OffsetSurface.hxx>

#include "sampling.hpp"
#include "synthetic.hpp"
#include "table.hpp"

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

// Where Open CASCADE does not converge it halves its patches until it has this many, and 10,000 take it minutes.
constexpr int MOST_PATCHES = 1000;

// Open CASCADE lands far under the tolerance, so it gets the loosest of 1, 2, 4 and 8 times that which still meets it.
inline void surface_rows(Table &table, const Item &item, const std::vector<SurfaceSample> &truth,
                         const std::function<respline::SurfaceSource()> &source,
                         const Handle(Adaptor3d_Surface) &adaptor, long *calls = nullptr) {
    auto measure = [&](const SplineSurface &result) {
        return Measured{result->NbUPoles() * result->NbVPoles(), std::max(result->UDegree(), result->VDegree()),
                        result->IsURational() || result->IsVRational(), surface_error(result, truth)};
    };
    for (Setting setting : item.settings) {
        int degree = setting.degree;
        double tolerance = item.tolerance(setting);
        respline::SurfaceFitOptions options;
        options.degree[0] = options.degree[1] = degree;
        auto ours = [&] { return respline::fit_surface(source(), tolerance, options); };
        double slack = 8;
        auto theirs = [&] {
            GeomAbs_Shape smooth = smoothest(degree);
            return GeomConvert_ApproxSurface(adaptor, slack * tolerance, smooth, smooth, degree, degree,
                                             MOST_PATCHES, 1)
                .Surface();
        };
        auto measure_loosest = [&] {
            for (;; slack /= 2) {
                Measured result = measure(present(theirs()));
                // So far off what it was asked for, it has run out of patches, or does not see its error.
                bool is_hopeless = result.error > 4 * slack * tolerance;
                if (result.error <= tolerance || slack == 1 || is_hopeless) return result;
            }
        };
        table.compare(item, setting, {[&] { ours(); }, [&] { return measure(respline::to_occt(ours())); }},
                      {[&] { theirs(); }, measure_loosest}, calls);
    }
}

inline Summary bench_surface_callbacks(Table table) {
    for (const auto &[name, sheet] : synthetic::analytic_sheets()) {
        long calls = 0;
        Handle(Adaptor3d_Surface) adaptor = new CountingSurface(sheet, calls);
        auto point = [&](double u, double v) {
            gp_Pnt p = adaptor->Value(u, v);
            return std::array{p.X(), p.Y(), p.Z()};
        };
        respline::Interval in_u(adaptor->FirstUParameter(), adaptor->LastUParameter());
        respline::Interval in_v(adaptor->FirstVParameter(), adaptor->LastVParameter());
        auto source = [&] { return respline::SurfaceSource(point, in_u, in_v); };
        Item item = synthetic::item(name, SURFACE_SETTINGS);
        surface_rows(table, item, samples_of(sheet, 0, item.size), source, adaptor, &calls);
    }
    return table.summary();
}

// Conversions of NURBS surfaces, or their offsets.
inline Summary bench_surfaces(Table table, const std::vector<SurfaceCase> &cases) {
    for (const SurfaceCase &item : cases) {
        Handle(Geom_Surface) base = respline::to_occt(item.surface);
        Handle(Geom_Surface) exact = base;
        if (item.distance != 0) exact = new Geom_OffsetSurface(base, item.distance, true);
        auto source = [&] { return respline::SurfaceSource(item.surface).offset(item.distance); };
        surface_rows(table, item, samples_of(base, item.distance, item.size), source, new GeomAdaptor_Surface(exact));
    }
    return table.summary();
}
