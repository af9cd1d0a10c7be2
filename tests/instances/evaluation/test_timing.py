from mixfleet import Break, Customer, Depot, Instance, VehicleType
from mixfleet.instances.evaluation.extension import Extension


def test_breaks_that_fit_anywhere_leave_few_ways_to_keep():
    stops = [Customer(str(n), x=n % 7 / 3, y=n % 5, service=0.1) for n in range(1, 81)]
    van = VehicleType("van", 1, breaks=[Break(30, 0, 900), Break(10, 100, 1000)])
    extension = Extension(Instance(Depot(x=0, y=0), stops, [van]), 0)
    state = extension.begin()
    for node in range(1, 81):
        state = extension.extend(state, node)
        assert len(state.timings) <= 9
    (best,) = extension.close(state).timings
    assert best.duration == best.busy
