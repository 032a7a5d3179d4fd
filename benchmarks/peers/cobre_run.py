"""Water values by the SDDP code cobre: PYTHON cobre_run.py CASE.json STAGE_HOURS SECONDS THREADS

PYTHON is 3.12 or later, with cobre-python 0.18 and pyarrow. The last line printed is the bound.
SECONDS is the time for training, which starts once cobre has read the case.
Each scenario is one of a stage's openings. cobre always allows a deficit and an excess, so they
are priced far above anything in the case.
"""

import json
import sys
from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean, pstdev
from tempfile import TemporaryDirectory
from typing import Any

import cobre  # type: ignore[import-not-found]
import pyarrow as pa  # type: ignore[import-not-found]
import pyarrow.parquet as pq  # type: ignore[import-not-found]

Json = dict[str, Any]
# Each stage is stretched to a month, the scale for which cobre's tolerances are set.
DAYS, HOURS, START = 30, 720, date(2000, 1, 1)
HM3_PER_M3S = 0.0036 * HOURS
FIELDS = {
    "case": "format source notes currency water_unit flow_unit hours demand "
    "buses thermal markets hydro lines rules scenarios",
    "buses": "demand",
    "thermal": "bus p_min p_max cost fuel_price",
    "markets": "bus price buy_max",
    "hydro": "bus model p_min p_max discharge storage spill_max inflow",
    "lines": "from to limit limit_back",
    "rules": "terms min max penalty",
    "scenarios": "inflow",
}
VIOLATIONS = (
    "storage_violation_below filling_target_violation turbined_violation_below "
    "outflow_violation_below outflow_violation_above generation_violation_below "
    "evaporation_violation water_withdrawal_violation diversion"
)


def at(owner: Json, field: str, k: int, default: float = 0) -> float:
    value = owner.get(field)
    value = value[k] if isinstance(value, list) else value
    return default if value is None else float(value)


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"This case cannot be stated exactly for cobre, as this script needs {what}.")


def check(case: Json, stage_hours: float) -> None:
    for kind, fields in FIELDS.items():
        require(kind == "case" or bool(case.get(kind)), f"a case with {kind}")
        for item in [case] if kind == "case" else case[kind]:
            extra = sorted(set(item) - {"name", *fields.split()})
            require(not extra, f"{kind} without {', '.join(extra)}")
    plants = case["thermal"] + case["markets"] + case["hydro"]
    require(all("bus" in plant for plant in plants), "each plant to name its bus")
    require(set(case["hours"]) == {stage_hours}, "one interval in each stage")
    require(not any(case["demand"]), "all demand to be given by bus")
    for unit in case["thermal"]:
        require(set(unit["cost"]) == {"linear"}, "linear costs")
    for lake in case["hydro"]:
        require(lake["discharge"] == {"linear": 1} and not lake["p_min"], "lakes of energy")
        require(set(lake["storage"]) == {"initial", "min", "max"}, "lakes with no end value")
        require(lake["storage"]["min"] == 0, "lakes that may be emptied")
    for line in case["lines"]:
        limits = line.get("limit"), line.get("limit_back", 0)
        require(all(isinstance(x, int | float) for x in limits), "constant limits on lines")
    for rule in case["rules"]:
        term, *others = rule["terms"]
        form = term["quantity"], rule.get("min"), rule.get("max"), len(term), len(others)
        is_toll = form in (("flow", 0, 0, 2, 0), ("spill", None, 0, 2, 0)) and "penalty" in rule
        require(is_toll, "each rule to be a price on one flow or one spill")


def entities(items: list[Json]) -> list[Json]:
    common = {"operational_start_date": str(START)}
    return [{"id": n, "name": str(n), **common, **item} for n, item in enumerate(items)]


def offer(plant: Json, k: int) -> tuple[float, float, float]:
    """A thermal unit's or a market's least and most power, and its price."""
    if "cost" in plant:
        price = plant["cost"]["linear"] * at(plant, "fuel_price", k, 1)
        return plant["p_min"], plant["p_max"], price
    return 0, at(plant, "buy_max", k), at(plant, "price", k)


def system_files(case: Json) -> Json:
    buses = {bus["name"]: n for n, bus in enumerate(case["buses"])}
    plants, stages = case["thermal"] + case["markets"], range(len(case["hours"]))
    volume = HM3_PER_M3S / case["hours"][0]
    tolls: dict[str, float] = defaultdict(float)
    for rule in case["rules"]:
        tolls[rule["terms"][0]["of"]] += rule["penalty"]
    thermals, hydros, lines, models, stored = [], [], [], [], []
    for plant in plants:
        low, high, price = zip(*(offer(plant, k) for k in stages), strict=True)
        thermals.append({"bus_id": buses[plant["bus"]], "cost_per_mwh": max(price)})
        thermals[-1]["generation"] = {"min_mw": min(low), "max_mw": max(high)}
    for n, lake in enumerate(case["hydro"]):
        limits = {"min_turbined_m3s": 0, "max_turbined_m3s": lake["p_max"]}
        limits |= {"min_generation_mw": 0, "max_generation_mw": lake["p_max"]}
        model, store = {"model": "constant_productivity"}, lake["storage"]
        group = {"id": 0, "name": "all", "bus_id": buses[lake["bus"]]} | limits
        hydro: Json = {"generation": model | limits, "outflow": {"min_outflow_m3s": 0}}
        hydro["reservoir"] = {"min_storage_hm3": 0, "max_storage_hm3": store["max"] * volume}
        hydro["penalties"] = {"spillage_cost": tolls[lake["name"]]}
        hydros.append(hydro | {"unit_groups": [group]})
        ranges = [{"start_stage_id": 0, "productivity_mw_per_m3s": 1} | model]
        models.append({"hydro_id": n, "selection_mode": "stage_ranges", "stage_ranges": ranges})
        stored.append({"hydro_id": n, "value_hm3": store["initial"] * volume})
    for line in case["lines"]:
        ends = {"source_bus_id": buses[line["from"]], "target_bus_id": buses[line["to"]]}
        capacity = {"direct_mw": line["limit"], "reverse_mw": line.get("limit_back", line["limit"])}
        lines.append({**ends, "capacity": capacity, "exchange_cost": tolls[line["name"]]})
    dear = 10 * max(unit["cost_per_mwh"] for unit in thermals)
    return {
        "system/buses": {"buses": entities([{} for _ in buses])},
        "system/thermals": {"thermals": entities(thermals)},
        "system/hydros": {"hydros": entities(hydros)},
        "system/lines": {"lines": entities(lines)},
        "system/hydro_production_models": {"production_models": models},
        "initial_conditions": {"storage": stored, "filling_storage": []},
        "penalties": {
            "bus": {"deficit_segments": [{"cost": dear}], "excess_cost": dear},
            "line": {"exchange_cost": 1},
            "non_controllable_source": {"curtailment_cost": 1},
            "hydro": {"spillage_cost": 1, "turbined_cost": 0}
            | {f"{name}_cost": dear for name in VIOLATIONS.split()},
        },
    }


def write_table(path: Path, keys: str, values: str, rows: Any) -> None:
    fields = [(key, "uint32" if key.endswith("index") else "int32") for key in keys.split()]
    schema = pa.schema(fields + [(name, "float64") for name in values.split()])
    path.parent.mkdir(exist_ok=True)
    table = pa.table(list(zip(*rows, strict=True)), schema=schema)
    pq.write_table(table, f"{path}.parquet", compression="none")


def write_series(case: Json, folder: Path) -> list[Json]:
    """Writes what changes from stage to stage, and returns the stages."""
    lakes, plants = case["hydro"], case["thermal"] + case["markets"]
    stages, inflows, noise, loads, offers, spills = [], [], [], [], [], []
    for k in range(len(case["hours"])):
        draws = [
            tuple(at(s.get("inflow", {}), x["name"], k, at(x, "inflow", k)) for x in lakes)
            for s in case["scenarios"]
        ]
        draws = draws[:1] if len(set(draws)) == 1 else draws
        for n, flows in enumerate(zip(*draws, strict=True)):
            mean, spread = fmean(flows), pstdev(flows) or 1
            inflows.append((n, k, mean, spread))
            noise += [(k, i, n, (flow - mean) / spread) for i, flow in enumerate(flows)]
        loads += [(n, k, at(bus, "demand", k), 0) for n, bus in enumerate(case["buses"])]
        offers += [(n, k, *offer(plant, k)) for n, plant in enumerate(plants)]
        spills += [(n, k, at(lake, "spill_max", k)) for n, lake in enumerate(lakes)]
        start, end = (str(START + timedelta(DAYS * edge)) for edge in (k, k + 1))
        stage = {"id": k, "start_date": start, "end_date": end, "num_openings": len(draws)}
        stages.append(stage | {"blocks": [{"id": 0, "name": "all", "hours": HOURS}]})
    offered = "min_generation_mw max_generation_mw cost_per_mwh"
    for name, keys, values, rows in (
        ("scenarios/inflow_seasonal_stats", "hydro_id stage_id", "mean_m3s std_m3s", inflows),
        ("scenarios/noise_openings", "stage_id opening_index entity_index", "value", noise),
        ("scenarios/load_seasonal_stats", "bus_id stage_id", "mean_mw std_mw", loads),
        ("constraints/hydro_bounds", "hydro_id stage_id", "max_spillage_m3s", spills),
        ("constraints/thermal_bounds", "thermal_id stage_id", offered, offers),
    ):
        write_table(folder / name, keys, values, rows)
    return stages


def main(path: str, stage_hours: str, seconds: str, threads: str) -> None:
    case = json.loads(Path(path).read_text(encoding="utf-8"))
    check(case, float(stage_hours))
    # Every cut is kept, as by default: cobre's ways to select cuts give lower bounds in equal time.
    training = {
        "selection": {"method": "sampled", "forward_passes": int(threads)},
        "stopping_rules": [
            {"type": "time_limit", "seconds": float(seconds)},
            {"type": "iteration_limit", "limit": 10_000},
        ],
        "scenario_source": {"openings": {"source": "file"}},
    }
    modeling = {"inflow_non_negativity": {"method": "none"}}
    graph = {"type": "finite_horizon", "annual_discount_rate": 0}
    with TemporaryDirectory() as name:
        folder, files = Path(name), system_files(case)
        files["config"] = {"training": training, "modeling": modeling}
        files["stages"] = {"policy_graph": graph, "stages": write_series(case, folder)}
        (folder / "system").mkdir()
        for file, content in files.items():
            (folder / f"{file}.json").write_text(json.dumps(content), encoding="utf-8")
        policy = cobre.Study(folder, threads=int(threads)).train()
    print(f"iterations {policy.iterations}")
    print(f"bound {policy.final_lower_bound * float(stage_hours) / HOURS:.4f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
