"""The paper's case study (section 4.2) with the user's variants, costs and rates."""

from typing import Any

import numpy as np

from ...scenarios import Scenario, load
from ...scenarios.sections.screening import DesignRules
from .claims import Uses
from .curves import TWO_PANELS, VARIANTS, Curve, Floats

ALLELES = 133_552
PROCESSES = ("IRT/DNA", "IRT/P-DNA", "P-DNA")
_LIMITS = ("max_panel_size", "max_pool_size")


class CaseStudy:
    """Builds each family of designs once, when it is first asked for."""

    def __init__(self, scenario: Scenario) -> None:
        rules = DesignRules(variants=None, **{k: getattr(scenario.design, k) for k in _LIMITS})
        self.base = load(
            scenario.model_copy(update={"design": rules}), {"screening.process": "dna"}
        )
        self._irt, self._paper = load("paper-irt"), load("ideal")
        self._curves: dict[tuple[int, str], Curve] = {}

    def scenario(self, process: str = "P-DNA", half: bool = False, **rules: Any) -> Scenario:
        """`half` halves the price of a well, and `rules` are keys of `design`."""
        base, costs = self.base, self.base.costs
        if process != "P-DNA":
            sections = ("population", "screening", "irt")
            base = base.model_copy(update={name: getattr(self._irt, name) for name in sections})
        if process == "IRT/DNA":
            rules["pooling"] = "individual"
        changes = {f"design.{key}": value for key, value in rules.items()}
        if half and costs.dna_prices:
            changes["costs.dna_prices"] = [
                {"up_to": line.up_to, "price": line.price / 2} for line in costs.dna_prices
            ]
        elif half:
            changes["costs.dna_fixed"] = costs.dna_fixed / 2
            changes["costs.dna_per_variant"] = costs.dna_per_variant / 2
        return load(base, changes)

    def curve(self, process: str = "P-DNA", half: bool = False, **rules: Any) -> Curve:
        return self._once(self.scenario(process, half, **rules))

    def repriced(self, key: str, value: float, **rules: Any) -> Curve:
        """P-DNA with one term of the well's price changed, which a price list does not have."""
        changes = {"costs.dna_prices": (), f"costs.{key}": value}
        return self._once(load(self.scenario(**rules), changes))

    def fifteen(self, start: int, **rules: Any) -> Curve | None:
        """P-DNA with only the 15 variants from this rank on (appendix C.3)."""
        table = self.base.variants.table
        few = table.model_copy(update={"variants": table.variants[start - 1 : start + 14]})
        if len(few.variants) < 15:
            return None
        groups = tuple(
            g.model_copy(update={"frequencies": g.frequencies[start - 1 : start + 14]})
            if g.frequencies
            else g
            for g in self.base.population.groups
        )
        scenario = self.scenario(**rules)
        changes = {
            "variants": scenario.variants.model_copy(update={"table": few}),
            "population": scenario.population.model_copy(update={"groups": groups}),
        }
        return self._once(scenario.model_copy(update=changes), start)

    def underpriced(self, half: bool = False, **rules: Any) -> Floats:
        """The cost of IRT/P-DNA if its pools had the prevalence of all newborns."""
        irt, everyone = self.curve("IRT/P-DNA", half, **rules), self.curve("P-DNA", half, **rules)
        return irt.cost - irt.dna_cost + irt.scenario.irt.top * everyone.dna_cost

    def further_case(self, base_cost: float | None = None, **rules: Any) -> Floats:
        """Section 4.4: what P-DNA costs beyond the largest IRT/P-DNA design, for each case."""
        irt, dna = self.curve("IRT/P-DNA", **rules), self.curve(**rules)
        last = min(TWO_PANELS, max(irt.designs))
        found = irt.missed[last] - dna.missed
        extra = dna.cost - (irt.cost[last] if base_cost is None else base_cost)
        return (extra / np.where(found > 0, found, np.nan))[: TWO_PANELS + 1]

    def other_inputs(self, uses: Uses) -> str | None:
        """How the inputs differ from the paper's, if they do."""
        if uses == "none":
            return None
        ours, paper, table = self.base, self._paper, self.base.variants.table
        alleles = sum(variant.count or 0 for variant in table.variants)
        prices = ("irt", "sweat", "dna_fixed", "dna_per_variant", "dna_exponent", "dna_prices")
        rates = ("carrier_rate", "cf_rate", "groups") if uses == "all" else ()
        keys = [
            *(f"costs.{key}" for key in prices),
            *(f"population.{key}" for key in rates),
            *(f"design.{key}" for key in _LIMITS),
            *(f"assay.{key}" for key in ("sensitivity", "specificity", "detection_limit")),
        ]
        changed = [key for key in keys if ours.value(key) != paper.value(key)]
        causes = [f"changed {', '.join(changed)}"] * bool(changed)
        if table.stand_in:
            causes.insert(0, "the stand-in table in place of CFTR2's list of January 2020")
        elif (len(table.variants), alleles) != (VARIANTS, ALLELES):
            causes.insert(0, "another variant list than CFTR2's of January 2020")
        return f"Not the paper's inputs: {'; '.join(causes)}." if causes else None

    def _once(self, scenario: Scenario, start: int = 0) -> Curve:
        key = start, scenario.model_dump_json(include={"screening", "costs", "design"})
        if key not in self._curves:
            self._curves[key] = Curve(scenario)
        return self._curves[key]
