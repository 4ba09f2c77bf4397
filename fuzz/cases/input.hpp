// Turns bytes into numbers, curves and options. Zero bytes give plain values; odd ones are rare enough to be alone.
#pragma once
#include "tally.hpp"

class Input {
  public:
    Input(const uint8_t *bytes, size_t count) : next(bytes), end(bytes + count) {
        size = rarely(4) ? std::pow(10.0, rarely(4) ? 50 * signed_unit() : 7 * signed_unit()) : 1;
        shift = rarely(6) ? size * std::pow(10.0, 8 * unit()) : 0;
    }

    // Of the model, and its distance from the origin.
    double size, shift;

    uint32_t below(uint32_t bound) { return (next < end ? *next++ : 0) % bound; }
    bool rarely(uint32_t one_in) { return below(one_in) == one_in - 1; }
    double unit() {
        uint32_t high = below(256);
        return (256 * high + below(256)) / 65535.0;
    }
    double signed_unit() { return 2 * unit() - 1; }
    template <class T> T pick(std::initializer_list<T> values) { return values.begin()[below(values.size())]; }
    uint32_t degree() { return 1 + below(rarely(12) ? 25 : 5); }

    double spoiled(double value) {
        return rarely(128) ? pick<double>({NAN, INFINITY, -INFINITY, 0, -value, 1e300, 5e-324, 1e60, 1e-60}) : value;
    }

    // One that a spline of this degree meets with few points, or else one that doubles cannot resolve.
    double tolerance(uint32_t degree, double scale) {
        double digits = rarely(64) ? 17 : std::min(2.0 + 1.5 * degree, 12.0) * unit();
        double value = rarely(32) ? INFINITY : spoiled(scale * std::pow(10.0, -digits));
        show("degree, tolerance", {1.0 * degree, value});
        return value;
    }

    double within(Interval domain) {
        return spoiled(rarely(8) ? pick({domain.start, domain.end})
                                 : domain.start + unit() * (domain.end - domain.start));
    }

    // Now and then a knot, or an end of the domain, missed in its last digits.
    double within(const Curve &curve) {
        if (!rarely(3)) return within(curve.domain());
        double knot = curve.knots()[curve.degree() + below(curve.count() + 1 - curve.degree())];
        return rarely(2) ? std::nextafter(knot, pick({-INFINITY, INFINITY})) : knot + last_digits(curve.domain());
    }

    double last_digits(Interval domain) {
        return 4e-10 * (domain.end - domain.start) * signed_unit() * std::pow(10.0, -6 * unit());
    }

    // Some are so far from zero that they hold only thousands of doubles.
    Interval interval() {
        double width = rarely(4) ? std::pow(10.0, (rarely(6) ? 40 : 6) * signed_unit()) : 1;
        double start = rarely(4) ? width * signed_unit() * std::pow(10.0, (rarely(4) ? 12 : 7) * unit()) : 0;
        return {start, start + width};
    }

    Doubles knots(uint32_t degree, uint32_t most_spans, Interval domain) {
        bool clamped = !rarely(5);
        double digits = rarely(4) ? 14 * unit() : 0.5;
        Doubles values{0};
        auto step = [&] { return values.back() + std::pow(10.0, -digits * unit()); };
        for (uint32_t i = 0; i < degree; i++) values.push_back(clamped ? 0 : step());
        for (uint32_t spans = below(most_spans); spans > 0; spans--) {
            double knot = step();
            values.insert(values.end(), rarely(3) ? 1 + below(degree) : 1, knot);
        }
        values.push_back(step());
        double first = values[degree], last = values.back();
        for (uint32_t i = 0; i < degree; i++) values.push_back(clamped ? last : step());
        for (double &value : values)
            value = value == last ? domain.end
                                  : domain.start + (value - first) / (last - first) * (domain.end - domain.start);
        spoil_one(values);
        return values;
    }

    Doubles weights(size_t count) {
        Doubles values(rarely(3) ? count : 0);
        double digits = rarely(5) ? (rarely(4) ? 14 : 4) * unit() : 0.3,
               scale = rarely(8) ? std::pow(10.0, 50 * signed_unit()) : 1;
        for (double &value : values) value = scale * std::pow(10.0, digits * signed_unit());
        spoil_one(values);
        return values;
    }

    // Coordinates in [-1, 1] that may repeat, lie on a grid, rise in x, or turn about the origin.
    Doubles points(uint32_t dim, size_t count) {
        enum { RISING, TURNING, SCATTERED, ON_GRID };
        uint32_t style = below(4);
        bool repeats = rarely(4), closed = rarely(6);
        Doubles values;
        for (size_t i = 0; i < count; i++) {
            bool again = i > 0 && repeats && rarely(3);
            for (uint32_t k = 0; k < dim; k++) {
                double value = style == ON_GRID ? below(3) - 1.0 : signed_unit(), share = (i + 0.3 * value) / count;
                if (style == RISING && k == 0) value = 1.5 * share - 0.75;
                if (style == TURNING && k < 2) value = (0.8 + 0.1 * value) * std::cos(6.0 * i / count - k * M_PI / 2);
                values.push_back(again ? values[(i - 1) * dim + k] : closed && i + 1 == count ? values[k] : value);
            }
        }
        return values;
    }

    Curve curve(uint32_t dim) { return curve(dim, size, shift); }
    Curve curve(uint32_t dim, double scale, double centre) {
        uint32_t p = degree();
        Doubles flat = knots(p, p > 5 ? 2 : 6, interval());
        Doubles net = placed(points(dim, flat.size() - p - 1), scale, centre), w = weights(flat.size() - p - 1);
        show("curve of dim, degree", {1.0 * dim, 1.0 * p}), show("knots", flat), show("points", net),
            show("weights", w);
        return Curve(dim, p, net, flat, w);
    }

    // A height field over [0, 1] x [0, 1], or else any net.
    Surface surface(uint32_t dim, bool height_field) {
        std::array<uint32_t, 2> p{1 + below(4), 1 + below(rarely(16) ? 12 : 3)};
        Doubles u = knots(p[0], 3, {0, 1}), v = knots(p[1], 3, {0, 1});
        size_t rows = u.size() - p[0] - 1, columns = v.size() - p[1] - 1;
        Doubles net = points(dim, rows * columns), w = weights(rows * columns);
        for (size_t k = 0; height_field && k < rows * columns; k++)
            net[dim * k] = 1.0 * (k / columns) / rows, net[dim * k + 1] = 1.0 * (k % columns) / columns,
                      net[dim * k + 2] *= 0.1;
        net = placed(net, size, shift);
        show("surface", {1.0 * dim, 1.0 * p[0], 1.0 * p[1]}), show("u", u), show("v", v), show("points", net),
            show("weights", w);
        return Surface(dim, p, net, u, v, w);
    }

    Doubles point(uint32_t dim) { return placed(points(dim, 2), size, shift, dim); }

    // What every job's options have. A job may be cancelled at any step.
    template <class Options> Options options() {
        Options result;
        result.keep_best = rarely(4);
        if (rarely(16))
            result.progress = [left = below(12)](double fraction) mutable {
                at_most("a fraction of the work", std::abs(fraction - 0.5), 0.5);
                if (left-- == 0) throw Error(RSP_ERR_CANCELLED, "cancelled");
            };
        return result;
    }

  private:
    const uint8_t *next, *end;

    void spoil_one(Doubles &values) {
        if (values.empty()) return;
        double &value = values[below(values.size())];
        value = spoiled(value);
    }
    Doubles placed(Doubles values, double scale, double centre, size_t keep = 0) {
        for (double &value : values) value = centre + scale * value;
        if (keep) values.resize(keep);
        spoil_one(values);
        return values;
    }
};
