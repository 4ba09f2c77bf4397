import math
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
import respline
from shapes import bezier, circle, error, quarter, saddle


@pytest.mark.parametrize("raised", [ZeroDivisionError("mine"), KeyboardInterrupt(), SystemExit(3), StopIteration()])
def test_an_exception_in_a_callback_reaches_the_caller(raised):
    def fail(*_):
        raise raised

    own = [respline.Constraint.zero(fail)]
    for function, options in (
        (lambda t: circle(t) if t < 1 else fail(), {}),
        (circle, {"progress": fail}),
        (circle, {"constraints": own}),
    ):
        with pytest.raises(type(raised)) as caught:
            respline.fit(function, (0, 3), tolerance=1e-3, **options)
        assert caught.value is raised
    assert error(respline.fit(circle, (0, 3), tolerance=1e-3), circle) <= 1e-3


def test_ctrl_c_stops_a_job_that_has_no_callback(capfd, request):
    # A process that was started in the background ignores Ctrl-C.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    wild = respline.Curve(3, np.random.default_rng(1).random((20000, 3)), np.arange(20004))
    handler, finished = signal.getsignal(signal.SIGINT), []
    threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        for _ in range(100):
            finished.append(respline.fit(wild, tolerance=1e-4, degree=2))
    assert signal.getsignal(signal.SIGINT) is handler and not capfd.readouterr().err


def test_no_ctrl_c_is_lost_among_small_jobs(capfd, request):
    """Wherever it lands: in the library, on the way into a callback, or while a handle is freed."""
    inherited = signal.signal(signal.SIGALRM, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGALRM, inherited))
    arc, source, hook = quarter(), respline.Source(circle, (0, 1)), sys.unraisablehook
    for turn in range(300):
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 1e-4 + 7e-6 * turn)
            for _ in range(10_000):
                respline.fit(arc if turn % 3 else source, tolerance=1e-6)
        assert error(respline.fit(source, tolerance=1e-6), circle) <= 1e-6
    assert sys.unraisablehook is hook and not capfd.readouterr().err


def test_python_can_end_while_a_thread_is_in_a_job():
    program = """
import threading, time, numpy as np, respline
wild = respline.Curve(3, np.random.default_rng(1).random((2000, 3)), np.arange(2004))
def work():
    while True:
        respline.fit(wild, tolerance=1e-4, degree=2)
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.1)
time.slow = Slow()
threading.Thread(target=work, daemon=True).start()
time.sleep(0.05)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_arrays_in_options_live_as_long_as_the_job():
    knots = [0, 0, 0, 0, 0.5, 1, 1, 1, 1]
    options = respline._jobs._fit_options({"knots": knots}, 1)
    # These would take over the memory of an array that was freed.
    litter = [np.full(len(knots), np.nan) for _ in range(20)]
    assert options.knots[:9] == knots and litter


def test_failures_carry_their_report():
    with pytest.raises(respline.GapError, match="jump") as caught:
        respline.fit(lambda t: t + (t > 0.3), (0, 1), tolerance=1e-3)
    assert caught.value.report.parameter == pytest.approx(0.3)
    with pytest.raises(respline.ToleranceError) as caught:
        respline.fit(circle, (0, 3), tolerance=1e-9, max_control_points=6, keep_best=True)
    failure = pickle.loads(pickle.dumps(caught.value))
    assert failure.best.count <= 6 and 1e-9 < error(failure.best, circle) < 0.1


@pytest.mark.parametrize(
    ("action", "kind", "words"),
    [
        (lambda: respline.fit(circle, (0, 1), tolerance=1, degre=3), TypeError, "degre"),
        (lambda: respline.fit(circle, (0, 1), tolerance=1, degree=2**32 + 3), ValueError, "degree"),
        (lambda: respline.fit(circle, (0, 1), tolerance=1, effort="all"), ValueError, "effort"),
        (lambda: respline.fit(math.sqrt, (-math.inf, 1), tolerance=1), ValueError, "start"),
        (lambda: respline.fit(circle, tolerance=1), TypeError, "domain"),
        (lambda: respline.fit(lambda t: math.nan, (0, 1), tolerance=1), respline.CallbackError, "finite|NaN"),
        (
            lambda: respline.fit(lambda t: [t] * (1 + (t > 0.5)), (0, 1), tolerance=1),
            respline.CallbackError,
            "function",
        ),
        (lambda: respline.merge_curves([quarter(), saddle()], tolerance=1), TypeError, "Curve"),
        (lambda: respline.reparam_axis(quarter(), [1], tolerance=1), ValueError, "axis"),
        (lambda: bezier([[0, 0], [1, 1]], [1]), ValueError, "weights"),
        (lambda: respline.fit(lambda t: np.exp(1j * t), (0, 1), tolerance=1), TypeError, "complex"),
        (lambda: respline.fit(lambda t: None, (0, 1), tolerance=1), TypeError, "None"),
        (lambda: respline.fit(circle, (0, 1), tolerance=1, degree=3.0), TypeError, "degree"),
        (lambda: respline.fit(circle, (0, 1), tolerance=1, breaks=[0.5]), TypeError, "Source"),
        (lambda: respline.merge_curves([quarter()], tolerance=1, corner_angle=0), ValueError, "corner_angle"),
        (lambda: respline.Constraint.plane((1, 0), 0, range=(0, 0)), ValueError, "range"),
        (lambda: respline.reparam_arc_length(respline.Source(circle, (0, 1)), tolerance=1), TypeError, "Curve"),
        (lambda: respline.from_scipy((1, 2, 3)), TypeError, "BSpline"),
        (lambda: quarter()(2), ValueError, "domain"),
        (lambda: quarter()(0, 10**9), respline.LimitError, "order"),
    ],
)
def test_bad_input_is_named(action, kind, words):
    with pytest.raises(kind, match=words):
        action()


def test_a_number_of_the_wrong_type_is_a_type_error():
    for wrong in "0.1", None, [0.1], 1j:
        with pytest.raises(TypeError, match="tolerance"):
            respline.fit(quarter(), tolerance=wrong)
        with pytest.raises(TypeError, match="tolerance"):
            respline.merge_curves([quarter()], tolerance=wrong)
        with pytest.raises(TypeError, match="tolerance"):
            respline.reparam_axis(quarter(), [1, 0], tolerance=wrong)
        with pytest.raises(TypeError, match="wrong type"):
            quarter().length(wrong)
