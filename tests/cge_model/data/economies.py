"""Made-up economies, drawn up in the manner of the SAMs that different publishers issue."""

import csv
from dataclasses import dataclass, field

import numpy as np

from cge_model.data.balancing import balance
from cge_model.data.sam.reading import read_sam
from cge_model.data.sam.sam import Kind, Sam

GOODS = ("agr", "min", "man", "ser", "pub")


def load_sam(settings):
    """The file's own cells, with a kind for every account."""
    return read_sam(settings).sam


@dataclass
class Economy:
    """Rough flows between groups of accounts, which `sam` scatters and balances."""

    seed: int = 0
    kinds: dict = field(default_factory=dict)
    flows: dict = field(default_factory=dict)
    final: list = field(default_factory=list)

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)

    def open(self, kind, *names, each=None):
        names = [each.format(good) for good in GOODS] if each else list(names)
        self.kinds |= dict.fromkeys(names, Kind(kind))
        return names

    def pay(self, payers, receivers, total):
        self._scatter([(r, p) for p in payers for r in receivers], total)

    def pair(self, payers, receivers, total):
        self._scatter(list(zip(receivers, payers, strict=False)), total)

    def _scatter(self, cells, total):
        weights = self.random.uniform(0.4, 1.6, len(cells))
        self.flows |= dict(zip(cells, total * weights / weights.sum(), strict=True))

    def sam(self):
        names = tuple(self.kinds)
        values = np.zeros((len(names), len(names)))
        for (receiver, payer), value in self.flows.items():
            values[names.index(receiver), names.index(payer)] = value
        return Sam(names, tuple(self.kinds.values()), balance(values, names))


def _standard(e, names, *, firms=True, government=True, abroad=True, exporters="commodity"):
    """Separate activities and commodities. Each entry of `names` lists one role's accounts."""
    a_, c_, *rest = names.split(" | ")
    labour, capital, homes, ent, gov, dtax, atax, stax, tariff, si, world = map(str.split, rest)
    a, c = e.open("activity", each=a_), e.open("commodity", each=c_)
    e.open("labour", *labour), e.open("capital", *capital), e.open("household", *homes)
    e.open("savings_investment", *si)
    e.pay(a, c, 800), e.pair(c, a, 1700), e.pay(a, labour, 500), e.pay(a, capital, 400)
    e.pay(labour, homes, 500), e.pay(capital, homes, 100 if firms else 400)
    e.pay(homes, c, 650), e.pay(homes, si, 80), e.pay(si, c[:3], 200)
    if firms:
        e.open("enterprise", *ent)
        e.pay(capital, ent, 300), e.pay(ent, homes, 180), e.pay(ent, si, 80)
    if abroad:
        e.open("rest_of_world", *world)
        e.pay(c[:3], world, 300), e.pay(world, (c if exporters == "commodity" else a)[:4], 250)
        e.pay(world, si, 35), e.pay(world, homes, 15)
    if government:
        e.open("government", *gov), e.open("direct_tax", *dtax)
        e.open("activity_tax", *atax), e.open("sales_tax", *stax)
        e.pay(homes + ent * firms, dtax, 100), e.pay(a, atax, 20), e.pay(c, stax, 70)
        e.pay(dtax, gov, 100), e.pay(atax, gov, 20), e.pay(stax, gov, 70)
        e.pay(gov, c[3:], 150), e.pay(gov, homes, 40), e.pay(gov, si, 20)
        if abroad:
            e.open("tariff", *tariff)
            e.pay(c[:3], tariff, 25), e.pay(tariff, gov, 25)
    return a, c


IFPRI = "a{} | c{} | flab | fcap | hhd-r hhd-u | ent | gov | dtax | atax | stax | mtax | s-i | row"


def ifpri(e):
    a, c = _standard(e, IFPRI)
    trc, dstk = e.open("margin", "trc"), e.open("stock_change", "dstk")
    e.pay(c[:3], trc, 90), e.pay(trc, c[3:4], 90), e.pay(["hhd-r"], a[:1], 20)
    e.pay(["s-i"], dstk, 10), e.pay(dstk, c[:3], 10)


def no_government(e):
    _standard(e, IFPRI, government=False)


def closed(e):
    _standard(e, IFPRI, abroad=False)


def no_enterprise(e):
    _standard(e, IFPRI, firms=False)


def exports_from_activities(e):
    _standard(e, IFPRI, exporters="activity")


def partners(e):
    _standard(e, IFPRI.replace("row", "EU China Others"))


def several_of_a_kind(e):
    _standard(
        e,
        "A-{} | C-{} | clerks craft | mach build | poor rich | soe private | Govt local | pit cit"
        " | ptax | excise vat | duty | CapAcct inv-pub | ROW",
    )
    e.pay(["Govt"], ["local"], 30)


def descriptive(e):
    """Names in words, some of which suggest a second kind."""
    _standard(
        e,
        "Growing_{} | Products_of_{} | Investment_bankers Farm_hands | Machines"
        " | Government_employee_households Rest_of_households | Government_enterprises"
        " Foreign_firms | Treasury | Levy_on_households | Licences | Excises | Customs"
        " | Capital | Overseas",
    )


def spanish(e):
    _standard(
        e,
        "act-{} | com-{} | trabajo | capital | hogares | empresas | gobierno | imp-directos"
        " | imp-actividad | iva | aranceles | ahorro-inversion | resto-del-mundo",
    )


def french(e):
    _standard(
        e,
        "{}.A | {}.P | travail | capital | ménages | sociétés | Etat | impôts-directs"
        " | impôts-production | TVA | droits-de-douane | accumulation | RdM",
    )


def non_profits(e):
    _, c = _standard(e, IFPRI)
    npish = e.open("household", "NPISH")
    e.pay(["hhd-u", "gov"], npish, 20), e.pay(npish, c[3:], 20)


def unusual_payers(e):
    """Taxes on products by user, depreciation, imported inputs and the government's own staff."""
    a, _ = _standard(e, IFPRI)
    e.pay([*a, "hhd-r", "hhd-u", "gov", "s-i", "row"], ["stax"], 40)
    e.pay(["fcap"], ["s-i"], 60), e.pay(a[:3], ["row"], 40), e.pay(["gov"], ["flab"], 30)
    e.pay(["flab"], ["dtax"], 30), e.pay(["gov"], a[:1], 8), e.pay(["s-i"], ["row"], 10)


def jrc(e):
    _, c = _standard(
        e,
        "a_{} | c_{} | fl_sk fl_un | fcp_ag fcp_na | hh_rur hh_urb | ent | govt | dirtax | indtax"
        " | saltax | imptax | i_s | row",
    )
    farms, own = e.open("activity", "ahf_north", "ahf_south"), e.open("commodity", "ch_agr")
    margin, roads = e.open("margin", "trcost"), e.open("savings_investment", "inv_road")
    e.pay(own, farms, 40), e.pay(["hh_rur"], own, 40), e.pay(c[:1], farms, 30)
    e.pay(farms, ["fl_un", "fcp_ag", *c[:3]], 70), e.pay(c[:3], margin, 80)
    e.pay(margin, c[3:4], 80), e.pay(["i_s"], roads, 20), e.pay(roads, c[2:4], 20)


def spending_categories(e):
    """Households buy by purpose, and each purpose is a bundle of commodities."""
    _, c = _standard(e, IFPRI)
    purposes = e.open("commodity", "food", "housing", "leisure")
    e.flows = {k: v for k, v in e.flows.items() if not (k[0] in c and k[1].startswith("hhd"))}
    e.pay(["hhd-r", "hhd-u"], purposes, 650), e.pay(purposes, c, 650)


def national_accounts(e):
    """A capital account for each sector, and a financial account between them."""
    _standard(
        e,
        "NACE_{} | CPA_{} | D1 | B2G | S14 | S11 S12 | S13 | D5 | D29 | D21 | D212 | P51G | S2",
    )
    e.flows = {k: v for k, v in e.flows.items() if k[0] != "P51G"}
    saved = e.open("savings_investment", "cap-S14", "cap-S11", "cap-S12", "cap-S13", "cap-S2")
    loans = e.open("savings_investment", "financial")
    e.pair(["S14", "S11", "S12", "S13", "S2"], saved, 200), e.pay(saved[:4], ["P51G"], 200)
    e.pay(saved, loans, 90), e.pay(loans, saved, 90)


def transfers(e):
    """Each kind of transfer has an account, and one has a code that elsewhere means tariffs."""
    _standard(e, IFPRI)
    institutions = ["hhd-r", "hhd-u", "ent", "gov", "row"]
    for pool in e.open("enterprise", "trf", "Property_income", "Social_contributions"):
        e.pay(institutions, [pool], 60), e.pay([pool], institutions, 60)


def capital_accounts(e):
    """As in MAMS, each institution saves into an account of its own, which lends or invests."""
    _, c = _standard(e, IFPRI.replace("s-i", "inv-prv"), firms=False)
    e.flows = {k: v for k, v in e.flows.items() if k[0] != "inv-prv"}
    saved = e.open("savings_investment", "cap-hhd", "cap-gov", "cap-row")
    public = e.open("savings_investment", "inv-gov")
    e.pay(["hhd-r", "hhd-u"], saved[:1], 80), e.pair(["gov", "row"], saved[1:], 70)
    e.pay(saved[2:], saved[:2], 35), e.pay(saved[::2], ["inv-prv"], 150)
    e.pay(saved[1:2], public, 50), e.pay(public, c[2:4], 50)


def trade_accounts(e):
    """Imports and exports pass through an account each."""
    _, c = _standard(e, IFPRI)
    e.flows = {k: v for k, v in e.flows.items() if not ("row" in k and set(k) & set(c))}
    imports, exports = e.open("rest_of_world", "Imports"), e.open("rest_of_world", "Exports")
    e.pay(c[:3], imports, 300), e.pay(imports, ["row"], 300)
    e.pay(["row"], exports, 250), e.pay(exports, c[:4], 250)


def value_added_first(e):
    a, _ = _standard(e, IFPRI)
    e.flows = {k: v for k, v in e.flows.items() if k[0] not in ("flab", "fcap")}
    added = e.open("labour", "Value_added")
    e.pay(a, added, 900), e.pay(added, ["flab", "fcap"], 900)


def chinese(e):
    _standard(
        e,
        "活动{} | 商品{} | 劳动 | 资本 | 农村居民 城镇居民 | 企业 | 政府 | 所得税 | 生产税"
        " | 增值税 | 关税 | 投资储蓄 | 国外",
        firms=False,
    )


def indonesian(e):
    """Imports have accounts of their own, whose names do not match those of home goods."""
    a, c = _standard(
        e,
        "Sektor_{} | Domestik_{} | Tenaga_kerja | Bukan_tenaga_kerja | Desa Kota | Perusahaan"
        " | Pemerintah | Pajak_langsung | Pajak_produksi | PPN | Bea_masuk | Neraca_kapital | LN",
    )
    abroad = ("LN", "Bea_masuk")
    e.flows = {k: v for k, v in e.flows.items() if not (k[1] in c and k[0] in abroad)}
    m, margin = e.open("commodity", each="Impor_{}"), e.open("margin", "Margin_perdagangan")
    e.pay(m, ["LN"], 300), e.pay(m, ["Bea_masuk"], 25)
    e.pay([*a, "Desa", "Neraca_kapital"], m, 325)
    e.pay(c[:3] + m[:3], margin, 80), e.pay(margin, c[3:4], 80)


def _textbook(e, factors=("CAP", "LAB"), *, open_economy=True):
    sectors, home = e.open("activity", "BRD", "MLK", "OIL", "SRV"), e.open("household", "HOH")
    for name in factors:
        e.open("capital" if name == "CAP" else "labour", name)
    e.pay(sectors, factors, 90), e.pay(factors, home, 90), e.pay(home, sectors, 50)
    if open_economy:
        gov, inv = e.open("government", "GOV"), e.open("savings_investment", "INV")
        world, idt = e.open("rest_of_world", "EXT"), e.open("activity_tax", "IDT")
        trf = e.open("tariff", "TRF")
        e.pay(sectors, sectors, 55), e.pay(sectors, idt, 9), e.pay(sectors[:3], trf, 3)
        e.pay(idt, gov, 9), e.pay(trf, gov, 3), e.pay(home, gov, 23), e.pay(gov, sectors, 33)
        e.pay(home, inv, 17), e.pay(gov, inv, 2), e.pay(world, inv, 8), e.pay(inv, sectors, 27)
        e.pay(sectors[:3], world, 24), e.pay(world, sectors, 16)


def textbook(e):
    _textbook(e)


def simplest(e):
    _textbook(e, open_economy=False)


def one_value_added(e):
    _textbook(e, ("VA",))


def pep(e):
    """Exports have accounts of their own, and commodities pay margins straight to services."""
    a, c = _standard(
        e,
        "J.{} | I.{} | L.USK L.SK | K.CAP | AG.HRP AG.HUR | AG.FIRM | AG.GVT | AG.TD | AG.TP"
        " | AG.TI | AG.TM | OTH.INV | AG.ROW",
    )
    e.flows = {k: v for k, v in e.flows.items() if not (k[0] in c and k[1] == "AG.ROW")}
    x, stocks = e.open("commodity", *(f"X.{g}" for g in GOODS[:4])), ["OTH.VSTK"]
    e.open("stock_change", *stocks), e.pay(["OTH.INV"], stocks, 8), e.pay(stocks, c[:3], 8)
    e.pay(["AG.ROW"], x, 250), e.pair(x, a, 230), e.pay(x[:3], c[3:4], 15)
    e.pay(x[:2], ["AG.GVT"], 5), e.pay(c[:3], c[3:4], 70)


def pep_factor_taxes(e):
    """The tax on a factor has the factor's name, among the agents."""
    pep(e)
    taxes = e.open("activity_tax", "AG.USK", "AG.CAP")
    e.pay([f"J.{good}" for good in GOODS], taxes, 40), e.pay(taxes, ["AG.GVT"], 40)


def gtap(e):
    """Home and imported goods apart, a tax account for each, and a regional household."""
    a, d = e.open("activity", each="a_{}"), e.open("commodity", each="d_{}")
    m, world = e.open("commodity", each="m_{}"), e.open("rest_of_world", "ww_world")
    factors = e.open("labour", "UnSkLab", "SkLab") + e.open("capital", "Capital")
    region, home = e.open("enterprise", "REGHOUS"), e.open("household", "PRIV")
    gov, inv = e.open("government", "Govt"), e.open("savings_investment", "CGDS")
    sales = e.open("sales_tax", each="tssd_{}") + e.open("sales_tax", each="tssm_{}")
    tmm, tee = e.open("tariff", "tmm_world"), e.open("export_tax", "tee_world")
    produced, direct = e.open("activity_tax", "PRODTAX", "tf_SkLab"), e.open("direct_tax", "DIRTAX")
    freight, pool = e.open("margin", "otp_world"), e.open("margin", "otp_pvst")
    e.pair(d, a, 1700), e.pay(a, d, 650), e.pay(a, m, 150), e.pay(a, factors, 880)
    e.pay(a, produced, 30), e.pay([*a, *home, *inv], sales, 70), e.pay(m, world, 280)
    e.pay(m[:3], tmm, 25), e.pay(d[:2], tee, 5), e.pay(world, d, 250), e.pay(m[:3], freight, 15)
    e.pay(freight, pool, 15), e.pay(pool, d[3:4], 5), e.pay(pool, inv, 10), e.pay(world, inv, 30)
    e.pay(factors, region, 700), e.pay(factors, direct, 100), e.pay(factors[2:], inv, 80)
    e.pay(sales + tmm + tee + produced + direct, region, 230), e.pay(region, home, 680)
    e.pay(region, gov, 150), e.pay(region, inv, 100), e.pay(home, d, 520), e.pay(home, m, 120)
    e.pay(gov, d[3:], 150), e.pay(inv, d[:3], 160), e.pay(inv, m[:3], 50)


STYLES = {
    style.__name__: style
    for style in (
        *(ifpri, no_government, closed, no_enterprise, exports_from_activities, partners),
        *(several_of_a_kind, descriptive, spanish, french, non_profits, unusual_payers, jrc),
        *(spending_categories, national_accounts, textbook, simplest, one_value_added, pep, gtap),
        *(transfers, capital_accounts, chinese, indonesian, pep_factor_taxes),
        *(trade_accounts, value_added_first),
    )
}


def economy(style="ifpri", seed=0):
    e = Economy(seed)
    STYLES[style](e)
    return e.sam()


def write(path, sam, values=None, names=None):
    """Save a SAM as plain CSV, optionally with other cells or names; return the path as text."""
    names = list(names or sam.accounts)
    rows = (sam.values if values is None else values).tolist()
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
        )
    return str(path)
