from dataclasses import replace


def in_units(instance, money, time, load):
    """The same problem, with costs, times and loads multiplied by these factors."""

    def scaled(record, **factors):
        values = {name: getattr(record, name) for name in factors}
        return replace(record, **{n: v * factors[n] for n, v in values.items() if v is not None})

    window, rate = {"earliest": time, "latest": time}, money / time
    stop = {"demand": load, "service": time, "early_penalty": rate, "late_penalty": rate}
    costs = {"fixed_cost": money, "distance_cost": money, "time_cost": rate}
    return instance.replace(
        depot=scaled(instance.depot, **window),
        customers=[scaled(customer, **window, **stop) for customer in instance.customers],
        vehicle_types=[
            scaled(kind, capacity=load, max_duration=time, **costs)
            for kind in instance.vehicle_types
        ],
        durations=instance.durations * time,
    )
