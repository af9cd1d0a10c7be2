"""What every output says about a sizing: its tables, its figures and its verdict."""

from mixfleet.instances.records import VehicleType
from mixfleet.instances.sizing import Sizing
from mixfleet.instances.wording import counted, listed
from mixfleet.report import facts
from mixfleet.report.facts import Trouble, unread
from mixfleet.report.notation import Notation, joined, percent
from mixfleet.report.tables import Share, Table


def description(sizing: Sizing) -> str:
    stops = sorted(len(day.instance.customers) for day in sizing.days)
    size = f"{stops[0]:,} to " * (stops[0] < stops[-1]) + counted(stops[-1], "stop")
    offer = counted(len(sizing.offer), "vehicle type")
    return f"{counted(len(stops), 'day')} of {size}, and {offer} on offer."


def notes(sizing: Sizing) -> list[str]:
    """Those that hold for every day."""
    first, *others = (day.instance.notes for day in sizing.days)
    return [note for note in first if all(note in notes for notes in others)]


def fleet_table(sizing: Sizing) -> Table:
    money, used, hired = notation(sizing).money, sizing.used, sizing.hired
    planned, rows = sum(day.complete for day in sizing.days), []
    headings = ["Vehicle", "Owned", "In use", "Owning", "Hire days", "Hiring"]
    if not planned:
        return Table(headings, [])
    for kind in sizing.offer:
        owned = sizing.fleet[kind.name]
        driven = sum(min(day[kind.name], owned) for day in used)
        hires = sum(day[kind.name] for day in hired)
        hiring = (
            ["-", "-"] if kind.hire_cost is None else [f"{hires:,}", money(hires * kind.hire_cost)]
        )
        rows.append(
            [
                kind.name,
                f"{owned:,}" + ("" if kind.count is None else f" of {kind.count:,}"),
                Share(driven / (owned * planned)) if owned else "-",
                money(owned * kind.own_cost),
                *hiring,
            ]
        )
    return Table(headings, rows)


def neighbours_table(sizing: Sizing) -> Table:
    rows = [
        [kind.name, *(_neighbour(sizing, kind, step) for step in (-1, 1))]
        for kind in (sizing.offer if sizing.cost is not None else ())
    ]
    note = "These are the best totals found for those fleets, and are not proved to be their least."
    return Table(["Vehicle", "Total with one fewer", "Total with one more"], rows, note=note)


def days_table(sizing: Sizing) -> Table:
    money, used, hired = notation(sizing).money, sizing.used, sizing.hired
    names = [name for name in sizing.fleet if any(day[name] for day in used)]
    rows = []
    for day, using, hiring, paid in zip(sizing.days, used, hired, sizing.hire_costs, strict=True):
        cells = [_use(using[name], hiring[name]) for name in names]
        cells += [money(paid) if paid else "-", money(day.cost or 0.0)]
        shown = cells if day.complete else [*["-"] * (len(cells) - 1), "no plan"]
        rows.append([day.instance.name, f"{len(day.instance.customers):,}", *shown])
    return Table(["Day", "Stops", *names, "Hiring", "Running"], rows)


def troubles(sizing: Sizing) -> list[Trouble]:
    """Why some days have no complete plan."""
    days = (day for day in sizing.days if not day.complete)
    return [each._replace(day=day.instance.name) for day in days for each in facts.troubles(day)]


def figures(sizing: Sizing) -> dict[str, str]:
    if sizing.cost is None:
        return {}
    money = notation(sizing).money
    found = {"Cost": money(sizing.cost)}
    if sizing.lower_bound is not None and sizing.gap is not None:
        found["Lower bound"] = money(sizing.lower_bound)
        found["Gap"] = percent(0.0 if sizing.status == "optimal" else sizing.gap)
    found["Vehicles owned"] = f"{sum(sizing.fleet.values()):,}"
    return found | {"Hire days": f"{sum(sum(day.values()) for day in sizing.hired):,}"}


def cost_parts(sizing: Sizing) -> dict[str, float]:
    return {name: cost for name, cost in sizing.parts._asdict().items() if cost}


def tone(sizing: Sizing) -> facts.Tone:
    return "good" if sizing.validated else "bad" if sizing.status == "infeasible" else "doubtful"


def verdict(sizing: Sizing) -> str:
    return _proved(sizing) + unread(sizing.warnings)


def _proved(sizing: Sizing) -> str:
    if sizing.status == "optimal":
        return f"{_advice(sizing)} Optimal: it is proved that no fleet and plans cost less."
    if sizing.validated:
        saving = (
            ""
            if sizing.gap is None
            else f": no fleet and plans save more than {percent(sizing.gap)}"
        )
        return f"{_advice(sizing)} Feasible{saving}."
    proved = [day.instance.name for day in sizing.days if day.status == "infeasible"]
    unsure = [day for day in sizing.days if day.status == "unknown"]
    unknown = [day.instance.name for day in unsure if not day.complete]
    unchecked = [day.instance.name for day in unsure if day.complete]
    if all(day.complete for day in sizing.days):
        return f"{_advice(sizing)} Unchecked: the check of {listed(unchecked)} did not finish."
    sentences = [
        unchecked and f"Unchecked: the check of {listed(unchecked)} did not finish.",
        proved
        and f"Infeasible: it is proved that no fleet on offer serves {listed(proved, 'or')}.",
        unknown
        and f"No complete plan was found for {listed(unknown, 'or')}, though one may exist.",
        sizing.cost is not None and "The fleet and the cost are for the other days alone.",
    ]
    return " ".join(map(str, filter(None, sentences)))


def provenance(sizing: Sizing) -> str:
    run = joined(
        [f"Seed {sizing.seed}", f"{sizing.seconds:,.1f} s", "interrupted" * sizing.interrupted]
    )
    return f"{run}." + " Every day's plan passed an independent check (CP-SAT)." * sizing.validated


def _advice(sizing: Sizing) -> str:
    owned = [f"{count:,} x {name}" for name, count in sizing.fleet.items() if count]
    return f"Own {listed(owned) if owned else 'no vehicle'}."


def _neighbour(sizing: Sizing, kind: VehicleType, step: int) -> str:
    count, money = sizing.fleet[kind.name] + step, notation(sizing).money
    if count < 0:
        return "-"
    if kind.count is not None and count > kind.count:
        return "not on offer"
    cost = sizing.neighbours[kind.name][step > 0]
    if cost is None:
        return "no plan found"
    return f"{money(cost)} (+{max(cost - (sizing.cost or 0.0), 0.0):,.2f})"


def _use(used: int, hired: int) -> str:
    return f"{used - hired:,} + {hired:,} hired" if hired else f"{used:,}"


def notation(sizing: Sizing) -> Notation:
    return Notation(sizing.days[0].instance)
