"""The default variables: the paper's nine, stand-ins for some of them, and its further variables."""

from typing import Annotated, Any, Literal

from pydantic import Field

from vindima.data.variables import Variable

Name = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,39}$")]

OPENING_LIABILITIES = 116_000
"""Brazil's net external liabilities at the end of 1994, in US$ million (Lane and Milesi-Ferretti)."""


class Indicator(Variable):
    """A variable of the VAR, in 100 times its log or in points. `unit` is that of an effect on it."""

    shown_as: Literal["level", "change_12m", "flow_12m"] = Field(
        "level",
        description="In the tables of rounds: its level, its 12-month % change or 12-month difference.",
    )
    shown_unit: str = Field("", description="Its unit in the tables of rounds.")


class Further(Indicator):
    """A domestic variable that joins the core model on its own."""

    name: Name = Field(description="Its name in tables: lower-case letters, digits and _.")
    block: Name = Field("other", description="The group over which median channel shares are taken.")
    before: Name | None = Field(None, description="The domestic variable it precedes. By default it is last.")
    seasonal: bool = Field(False, description="It has a seasonal pattern that was not removed.")


def _log(series: str, label: str, shown_unit: str = "index", **more: Any) -> dict[str, Any]:
    return _points(series, label, shown_unit, transform="log", scale=100, unit="%") | more


def _points(series: str, label: str, shown_unit: str, **more: Any) -> dict[str, Any]:
    return {"series": series, "label": label, "unit": "points", "shown_unit": shown_unit} | more


def _prices(series: str, label: str) -> dict[str, Any]:
    return _log(series, label, "% in 12 months", transform="log_index", shown_as="change_12m")


def _inflow(series: str, label: str, **more: Any) -> dict[str, Any]:
    stock = {"transform": "log_stock", "base": OPENING_LIABILITIES, "since": "1995-01"}
    return _log(series, label, "USD million in 12 months", shown_as="flow_12m", **stock, **more)


def _of_gdp(series: str, label: str, **more: Any) -> dict[str, Any]:
    return _points(series, label, "% of GDP", over="sgs:4382", scale=100) | more


def _at_risk(rated_d_to_g: int, rated_h: int, total: int, label: str) -> dict[str, Any]:
    parts = {"plus": (f"sgs:{rated_h}",), "over": f"sgs:{total}"}
    return _points(f"sgs:{rated_d_to_g}", label, "% of credit", scale=100, **parts)


_CORE = {
    "commodities": _log("fred:PINDUINDEXM", "Commodity prices", "ratio", over="fred:IR"),
    "trade": _log("cpb:trade_volume", "World trade"),
    "term_spread": _points("fred:GS10", "US term spread", "points", minus="fred:TB3MS"),
    "embi": _points("ipeadata:JPM366_EMBI366", "Risk spread", "points", scale=0.01),
    "prices": _prices("sgs:433", "Consumer prices"),
    "activity": _log("sgs:24364", "Activity", "% in 12 months", shown_as="change_12m"),
    "inflow": _inflow("sgs:22885", "Capital inflows", plus=("sgs:22924",), optional_plus=("sgs:22971",)),
    "selic": _points("sgs:4189", "Selic rate", "% a year"),
    "forex": _log("sgs:3698", "Price of the US dollar", "BRL"),
}
_STAND_INS = {
    "all_commodities": _log("fred:PALLFNFINDEXM", "All commodities (IMF)", "ratio", over="fred:IR"),
    "raw_materials": _log("fred:PRAWMINDEXM", "Farm raw materials (IMF)", "ratio", over="fred:IR"),
    "us_commodities": _log("fred:PPIACO", "US commodity producer prices", "ratio", over="fred:IR"),
    "cpb_commodities": _log("cpb:commodities", "Commodities (CPB)", "ratio", over="cpb:trade_prices"),
    "baa_spread": _points("fred:BAA10YM", "US corporate spread", "points"),
}
VARIABLES = {name: Indicator(**fields) for name, fields in (_CORE | _STAND_INS).items()}

_BLOCKS: dict[str, dict[str, dict[str, Any]]] = {
    "credit": {
        "credit": _points("sgs:20622", "Total credit", "% of GDP"),
        "free_credit": _of_gdp("sgs:12127", "Non-earmarked credit, former series", plus=("sgs:12128",)),
        "free_credit_firms": _of_gdp("sgs:12128", "Non-earmarked credit, firms, former series"),
        "free_credit_households": _of_gdp("sgs:12127", "Non-earmarked credit, households, former series"),
        "new_free_credit_firms": _of_gdp("sgs:20543", "Non-earmarked credit, firms"),
        "new_free_credit_households": _of_gdp("sgs:20570", "Non-earmarked credit, households"),
        "private_credit": _of_gdp("sgs:2043", "Private banks' credit"),
        "private_credit_households": _of_gdp("sgs:2041", "Private banks' credit, households"),
        "private_credit_industry": _of_gdp("sgs:2037", "Private banks' credit, industry"),
        "private_credit_retail": _of_gdp("sgs:2040", "Private banks' credit, retail"),
        "foreign_credit": _of_gdp("sgs:12150", "Foreign banks' credit"),
        "foreign_credit_households": _of_gdp("sgs:12147", "Foreign banks' credit, households"),
        "foreign_credit_industry": _of_gdp("sgs:12143", "Foreign banks' credit, industry"),
        "foreign_credit_retail": _of_gdp("sgs:12146", "Foreign banks' credit, retail"),
        "credit_at_risk": _at_risk(4413, 4422, 20539, "Credit at risk"),
        "credit_at_risk_households": _at_risk(4411, 4420, 2050, "Credit at risk, households"),
        "credit_at_risk_industry": _at_risk(4407, 4416, 2046, "Credit at risk, industry"),
        "credit_at_risk_retail": _at_risk(4410, 4419, 2049, "Credit at risk, retail"),
        "loan_rate": _points("sgs:8287", "Loan rate", "% a year"),
        "loan_rate_firms": _points("sgs:8288", "Loan rate, firms", "% a year"),
        "loan_rate_households": _points("sgs:3953", "Loan rate, households", "% a year"),
        "loan_spread": _points("sgs:8298", "Loan spread", "points"),
        "loan_spread_firms": _points("sgs:8299", "Loan spread, firms", "points"),
        "loan_spread_fixed": _points("sgs:3955", "Loan spread, fixed rates", "points"),
    },
    "stock_market": {
        "stock_market_value": _of_gdp("sgs:7849", "Stock market value"),
        "equity_funds": _of_gdp("sgs:7839", "Equity funds"),
    },
    "prices": {
        "services_prices": _prices("sgs:10844", "Services prices"),
        "food_prices": _prices("sgs:1635", "Food prices"),
        "core_prices": _prices("sgs:11427", "Core prices"),
        "tradable_prices": _prices("sgs:4447", "Tradables' prices"),
        "non_tradable_prices": _prices("sgs:4448", "Non-tradables' prices"),
        "administered_prices": _prices("sgs:4449", "Administered prices"),
        "general_prices": _prices("sgs:189", "General prices (IGP-M)"),
        "producer_prices": _prices("sgs:7450", "Producer prices"),
        "industrial_prices": _prices("sgs:7459", "Producer prices, industry"),
        "farm_prices": _prices("sgs:7460", "Producer prices, farms"),
    },
    "external": {
        # Opening stocks by kind are not in SGS, so each kind is added to the same total.
        "direct_inflow": _inflow("sgs:22885", "Direct investment inflows"),
        "portfolio_inflow": _inflow("sgs:22924", "Portfolio inflows"),
        "other_inflow": _inflow("sgs:22971", "Loans and other inflows"),
        "reserves": _of_gdp("sgs:3546", "International reserves", over="sgs:4192"),
        "current_account": _of_gdp(
            "sgs:22701", "Current account", over="sgs:4192", scale=1200, seasonal=True
        ),
        "real_forex": _log("sgs:11752", "Real effective price of foreign currency"),
    },
    "activity": {
        "unemployment": _points("sgs:10777", "Unemployment rate", "%", seasonal=True),
        "employment": _log("sgs:25239", "Formal employment", seasonal=True),
        "employment_retail": _log("sgs:25256", "Formal employment, retail", seasonal=True),
        "employment_services": _log("sgs:25257", "Formal employment, services", seasonal=True),
        "employment_construction": _log("sgs:25255", "Formal employment, construction", seasonal=True),
        "payroll": _log("sgs:16159", "Payroll", "BRL million", seasonal=True),
        "retail_sales": _log("sgs:28473", "Retail sales"),
        "supermarket_sales": _log("sgs:28476", "Supermarket sales"),
        "vehicle_sales": _log("sgs:1378", "Vehicle sales", "units", seasonal=True),
        "industry": _log("sgs:28503", "Industrial production"),
        "consumer_goods": _log("sgs:28508", "Production of consumer goods"),
        "capital_goods": _log("sgs:28506", "Production of capital goods"),
        "construction_inputs": _log("sgs:11072", "Inputs to construction", seasonal=True),
        "capacity_utilisation": _points("sgs:28561", "Capacity utilisation", "%"),
    },
}
FURTHER = tuple(
    Further(name=name, block=block, **({"seasonal": block == "prices"} | fields))
    for block, members in _BLOCKS.items()
    for name, fields in members.items()
)
