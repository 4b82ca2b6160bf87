"""The fields of the tables: the headers that name each, and the units that fit it."""

from collections.abc import Callable, Mapping
from itertools import product
from typing import NamedTuple

from oasopt.core.fields import ORDER_FIELDS, FieldKind
from oasopt.formats.tables.units import NO_UNIT, Unit


def _any(_: Unit) -> bool:
    return True


class Field(NamedTuple):
    """The headers that name a field, and the test `fits` for the units that it can be in.

    `names` has tiers, split by bars. A later tier counts only if no better header is there.
    `unit_names` count only under a unit for which `shown_by` holds.
    """

    names: str
    fits: Callable[[Unit], bool] = _any
    unit_names: str = ""
    shown_by: Callable[[Unit], bool] = _any
    takes_first: bool = False  # whether the first of two equal headers wins, as cells then decide


Vocabulary = Mapping[str, Field]


def _each(first: str, *others: str) -> str:
    """Every joining of one word from each list; a dash stands for none."""
    lists = [words.split() for words in (first, *others)]
    return " ".join("".join(words).replace("-", "") for words in product(*lists))


def _in_turn(words: str) -> str:
    """Put each word into a tier of its own."""
    return " | ".join(words.split())


def _is_label(unit: Unit) -> bool:
    return unit == NO_UNIT


def _is_time(unit: Unit) -> bool:
    return not (unit.currency or unit.percent or unit.measure or unit.per_time)


def _is_total_time(unit: Unit) -> bool:
    return _is_time(unit) and not unit.per_measure


def _is_money(unit: Unit) -> bool:
    return not (
        unit.time or unit.clock or unit.percent or unit.measure or unit.per_time or unit.vague
    )


def _is_total_money(unit: Unit) -> bool:
    return _is_money(unit) and not unit.per_measure


def _is_flat_fee(unit: Unit) -> bool:
    return _is_penalty(unit) and not unit.per_time


def _is_penalty(unit: Unit) -> bool:
    return not (unit.measure or unit.time or unit.clock)


def _is_quantity(unit: Unit) -> bool:
    return unit._replace(measure="", factor=NO_UNIT.factor) == NO_UNIT


def _is_rate(unit: Unit) -> bool:
    return not (unit.time or unit.currency or unit.percent or unit.per_measure)


_NUMBER = "- id no nr num number code"
_REMAINING = "remaining open outstanding"
_FINISHED = "finished delivered shipped produced completed done made"
_PLANNED = "total expected planned estimated est standard std required"
_WORK = "job order task operation production run process processing"
_PROCESSING = " | ".join(
    [
        _each(_REMAINING, "time duration runtime processingtime worktime"),
        "processingtime",
        "processing proctime duration runtime processtime productiontime machinetime",
        _each(_PLANNED, "duration time runtime processingtime productiontime machinetime"),
        _each(_WORK, "duration length"),
        "p pj time proc",
        _each("job task operation work prod manufacturing machining execution", "time"),
        "workload load effort",
        _each("machine processing work time", "duration") + " processingproductiontime",
        "numbertime",
    ]
)
_TOTALS = (
    f"{_each(_REMAINING, 'value amount revenue netvalue ordervalue')}"
    " | revenue | ordervalue income sales"
    f" | {_each('total net order line sales', 'revenue')} netvalue netamount netsales"
    f" | {_each('total line order sales extended ext', 'amount value price')} linetotal ordertotal"
    " sellingvalue productvalue"
    " | price | e ej value amount | netprice salesprice sellingprice | total | profit | margin"
)
_PRODUCTS = "product sku item article material part"
_MACHINE = Field(
    _each(
        "machine workcenter workcentre workctr workstation productionline resource",
        _NUMBER + " name",
    )
    + " | line lineid linename linecode",
    _is_label,
)
_TOOL = Field(f"{_each('tool', _NUMBER + ' name')} tools", _is_label)
_KNOWN: Vocabulary = {
    "id": Field(
        "id | orderid orderno ordernumber ordernr jobid jobno jobnumber"
        " | order job name ordername jobname reference ref orderref no number index | "
        + " | ".join(
            _each(kind, _NUMBER)
            for kind in [
                "workorder",
                "productionorder",
                "prodorder",
                "processorder",
                "manufacturingorder",
                "shoporder",
                "wo",
                "mo",
                "order",
                "job",
                "task",
                "salesorder",
                "customerorder",
                "so",
                "purchaseorder",
                "po",
                "batch",
                "lot",
                "of",
                "op",
            ]
        )
        + " nof noof | salesdocument salesdoc",
        _is_label,
    ),
    "order_line": Field(
        _each("order so po job salesorder", "line item position pos", "- no nr number")
        + f" | {_each('position pos', '- no nr number')} lineno linenr linenumber lineitem",
        _is_label,
        takes_first=True,
    ),
    "processing_time": Field(_PROCESSING, _is_total_time),
    "time_per_unit": Field(
        "timeperunit | cycletime unittime piecetime unitruntime unitprocessingtime "
        "standardcycletime piecestime unitprocessingtime unitduration unitproductiontime",
        _is_time,
        _PROCESSING,
        lambda unit: bool(unit.per_measure),
    ),
    "rate": Field(
        "runrate productionrate linerate outputrate speed linespeed throughput",
        _is_rate,
        "rate output capacity -",
        lambda unit: bool(unit.per_time),
    ),
    "quantity": Field(
        "quantity qty | "
        f"{_each('order ordered total planned target production required', 'quantity qty')}"
        f" {_each('quantity qty', 'ordered toproduce tomanufacture')} | demand units pcs "
        "pieces cases pallets kg tonnes litres liters | batchsize lotsize",
        _is_quantity,
        "amount volume ordersize order ordered total",
        lambda unit: bool(unit.measure),
    ),
    "due_date": Field(
        "duedate | due duetime dueby duedatetime promiseddate | d dj promised deliverydate | "
        + _in_turn(
            "promisedate confirmeddate confirmeddeliverydate orderduedate deliveryduedate dueon "
            "requesteddeliverydate requesteddate requireddate daterequired requiredby needby "
            "needbydate needdate expecteddeliverydate delivery deliverby shipby shipdate "
            "customerduedate customerdeliverydate customerrequesteddate planneddelivery "
            "basicfinishdate finishdate"
        ),
        _is_total_time,
    ),
    "revenue": Field(_TOTALS, _is_total_money),
    "unit_price": Field(
        "unitprice | priceeach unitsalesprice unitsellingprice unitrevenue netunitprice unitvalue"
        " piecesprice unitsellprice unitrate",
        _is_money,
        _TOTALS,
        lambda unit: bool(unit.per_measure),
    ),
    "price_unit": Field("priceunit | pricequantity pricebasis", _is_quantity),
    "open_quantity": Field(
        f"{_each(_REMAINING + ' balance', '- order', 'quantity qty')}"
        f" {_each('quantity qty', _REMAINING + ' left togo')} remainingpieces qtydue quantitydue"
        f" | {_REMAINING} balance rest backlog tomake togo stilltobedelivered tobedelivered",
        _is_quantity,
    ),
    "finished_quantity": Field(
        f"{_each(_FINISHED, 'quantity qty')} {_each('quantity qty', _FINISHED)} finishedpieces"
        f" {_each('good yield', 'quantity qty')}"
        f" | {_FINISHED}",
        _is_quantity,
    ),
    "time_basis": Field(
        "timebasis basequantity baseqty basisquantity "
        + _each("for per timefor", "- a", "lotof batchof"),
        _is_quantity,
    ),
    "cavities": Field(
        f"{_each('- numberof noof mould mold tool active', 'cavities cavity')} cavitycount "
        f"{_each('parts pieces pcs units', 'per', 'cycle shot stroke')}"
    ),
    "teardown": Field(_each("teardown takedown dismantling", "- time duration"), _is_total_time),
    "direct_cost": Field(
        _each("- total", "direct material variable", "cost costs"), _is_total_money
    ),
    "unit_cost": Field(
        "",
        _is_money,
        _each("direct material variable", "cost costs"),
        lambda unit: bool(unit.per_measure),
    ),
    "currency": Field(_each("- order document doc sales price", "currency", "- code key")),
    "weight": Field(
        "tardinessweight penalty latepenalty tardinesspenalty latenesspenalty latefee penaltyrate"
        " tardinesscost latecost penaltyweight | delaypenalty delaycost latenesscost penaltycost"
        " latedeliverypenalty latepenaltyrate latedeliveryfee latedeliverycost"
        " latepenaltycost"
        " | weight | w wj | priorityweight jobweight",
        _is_penalty,
        _each("cost fee charge", "per", "minute hour day week hours days", "late"),
    ),
    "release_date": Field(
        "releasedate | release releasetime released ready readytime readydate earlieststart"
        " availablefrom | r rj available arrival earliest | "
        + _in_turn(
            "earlieststartdate earlieststarttime arrivaltime arrivaldate availabledate "
            "materialavailable materialdate materialready notbefore materialavailabledate "
            "materialreadydate earliestdate"
        ),
        _is_total_time,
    ),
    "deadline": Field(
        "deadline | harddeadline deadlinedate latestfinish latestcompletion canceldate"
        " | dbar latest cutoff | deadlinetime latestfinishdate latestdelivery cancelafter"
        " | latestdate latestdeliverydate latestduedate deliverydeadline",
        _is_total_time,
    ),
    "mandatory": Field(
        "mandatory | required firm mustaccept compulsory ismandatory committed | must",
        _is_label,
    ),
    "family": Field(
        "family | productfamily setupfamily setupgroup productgroup | group product "
        "category type | "
        + _in_turn(
            _each("family", "id code name")
            + " producttype partfamily materialgroup itemgroup "
            + _each(_PRODUCTS, _NUMBER + " name")
            + " colour color recipe grade"
        ),
        _is_label,
    ),
    "setup_time": Field(
        "setuptime | setup setupduration ownsetup | changeover changeovertime", _is_total_time
    ),
    "flat_fee": Field(
        _each("flat fixed oneoff onetime", "- late", "fee penalty charge"), _is_flat_fee
    ),
    "rejection_cost": Field(
        _each("rejection reject cancellation outsourcing", "cost penalty fee charge"), _is_flat_fee
    ),
    "lead_time": Field("leadtime", _is_total_time),
    "priority": Field(
        "priority | prio urgency orderpriority jobpriority", _is_label, takes_first=True
    ),
    "no_pause": Field("nopause | uninterruptible noninterruptible nobreak nonstop", _is_label),
    "after": Field(
        "after | predecessor predecessors dependson afterorder afterorders mustfollow", _is_label
    ),
    "together": Field("together | togetherwith allornone allornothing", _is_label),
    "one_of": Field("oneof | eitheror alternativegroup", _is_label),
    "machine": _MACHINE,
    "step": Field(
        f"{_each('step routingstep processstep', '- no nr number')}"
        f" | {_each('operation', '- no nr number seq sequence')} op opno opnr opseq operseq",
        _is_label,
    ),
    "next_step": Field(_each("next current", "step operation"), _is_label),
    "wait": Field("wait waittime waitingtime waitafter", _is_total_time),
    "tool": _TOOL,
    "max_lot": Field(_each("max maximum", "lot", "- time duration"), _is_total_time),
    "status": Field(
        _each("- order job line wo workorder productionorder salesorder so", "status state")
        + f" | {_each('production overall system delivery item', 'status')} stage phase",
        _is_label,
        takes_first=True,
    ),
}
_FITS = {
    FieldKind.DURATION: _is_total_time,
    FieldKind.MOMENT: _is_total_time,
    FieldKind.MONEY: _is_total_money,
    FieldKind.MONEY_PER_TIME: _is_penalty,
    FieldKind.FLAG: _is_label,
    FieldKind.LABEL: _is_label,
}
# For each field that may be a date, the field of its time of day. No header names those.
TIMES_OF_DAY = {
    field.column: f"{field.column.removesuffix('_date')}_time_of_day"
    for field in ORDER_FIELDS
    if field.kind is FieldKind.MOMENT
}
# Names that do not count in a header that was shortened, or reworded within English.
TOO_GENERAL = frozenset(
    """time number name index order job line type group weight available ready released required
    latest earliest delivery firm total value amount price length load units pieces
    promised finished remaining product part item""".split()
)
# A field that has no words above is known by its own name.
ORDER_COLUMNS: Vocabulary = {
    **_KNOWN,
    **{
        field.column: Field(field.column.replace("_", ""), _FITS[field.kind])
        for field in ORDER_FIELDS
        if field.column not in (*_KNOWN, "step_of")
    },
    **dict.fromkeys(TIMES_OF_DAY.values(), Field("")),
}
_KINDS = {field.column: field.kind for field in ORDER_FIELDS} | {
    "time_per_unit": FieldKind.DURATION,
    "teardown": FieldKind.DURATION,
    "since_cleaning": FieldKind.DURATION,
    "hours_per_day": FieldKind.DURATION,
    "unit_price": FieldKind.MONEY,
    "direct_cost": FieldKind.MONEY,
    "unit_cost": FieldKind.MONEY,
    "cost": FieldKind.MONEY,
    "allowed": FieldKind.FLAG,
    "forbidden": FieldKind.FLAG,
}
QUANTITIES = ("quantity", "open_quantity", "finished_quantity")
_OTHER_AMOUNTS = (*QUANTITIES, "rate", "price_unit", "time_basis", "cavities", "step", "next_step")


def kind_of(field: str) -> FieldKind | None:
    """The kind of value that a field holds. None for an amount that is neither time nor money."""
    return None if field in _OTHER_AMOUNTS else _KINDS.get(field, FieldKind.LABEL)


def holds_amounts(field: str) -> bool:
    return kind_of(field) not in (FieldKind.LABEL, FieldKind.FLAG)


def _side(words: str) -> Field:
    """The field for one side of a changeover, named by these words alone or as in `from_sku`."""
    kinds = f"order job family id group {_PRODUCTS} type colour color recipe grade productfamily"
    return Field(
        f"{words} {_each(words, kinds, _NUMBER + ' name')} {_each(kinds, words)}",
        _is_label,
        takes_first=True,
    )


SETUP_COLUMNS: Vocabulary = {
    "from": _side("from predecessor previous prev source current before"),
    "to": _side("to successor next target destination following after"),
    "setup_time": Field(
        f"{_each('setup changeover switchover transition cleaning', '- time duration')} | "
        "time duration",
        _is_total_time,
    ),
    "cost": Field(
        _each("- setup changeover switchover transition cleaning", "cost costs"), _is_total_money
    ),
    "allowed": Field("allowed permitted possible feasible | setupallowed", _is_label),
    "forbidden": Field("forbidden prohibited notallowed | setupforbidden", _is_label),
    "attribute": Field("attribute | characteristic property setupattribute", _is_label),
    "machine": _MACHINE,
}

_DOWN = "down downtime maintenance closed unavailable"
DOWNTIME_WORDS = frozenset(_DOWN.split())
MACHINE_COLUMNS: Vocabulary = {
    "machine": _MACHINE._replace(names=f"{_MACHINE.names} | name id", takes_first=True),
    "hours_per_day": Field(
        f"{_each('- working available capacity', 'hours', '- perday aday')} dailyhours "
        "dailycapacity capacityperday",
        lambda unit: unit.per_time in ("", "days") and not (unit.measure or unit.currency),
        "capacity availability available working",
        lambda unit: bool(unit.time),
    ),
    "shifts": Field("shifts shift shiftpattern workinghours calendar", _is_label),
    "days": Field("days weekdays workdays workingdays weekday"),
    "date": Field("date | day", _is_label),
    "opens": Field(
        f"opens from {_each('available open ' + _DOWN, 'from since')} "
        f"{_each('- shift', 'start begin')} starttime startdate",
        _is_label,
    ),
    "closes": Field(
        f"closes {_each('- available open ' + _DOWN, 'to until till')} {_each('- shift', 'end')}"
        " endtime enddate",
        _is_label,
    ),
    "speed": Field("speed speedfactor relativespeed", lambda unit: not unit.per_time),
    "efficiency": Field("efficiency oee performance"),
    "rate": _KNOWN["rate"],
    "status": Field("status machinestatus state | active available inservice enabled", _is_label),
    "set_up_for": Field("setupfor currentsetup presentsetup lastmade lastproduct", _is_label),
    "running": Field("running runningorder currentorder", _is_label),
    "freeze": Field("freeze frozen frozenorders", _is_label),
    "early_setups": Field("earlysetups", _is_label),
    "clean": Field("clean cleaning cleaningrule cip", _is_label),
    "since_cleaning": Field(_each("- time run runtime", "since", "- last", "cleaning clean")),
}

TOOL_COLUMNS: Vocabulary = {
    "tool": _TOOL._replace(names=f"{_TOOL.names} | name id"),
    "copies": Field("copies | count number quantity qty available capacity"),
}
