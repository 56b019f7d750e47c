"""The few terms that a report cannot do without."""

import re

from .blocks import Report, Section, Table, Text

TERMS = {
    "95% interval": "The range that holds the true figure, but for a chance of 1 in 20. It shows "
    "the simulation's own noise, and not the doubt about its inputs.",
    "Allele": "One of a newborn's two copies of the CFTR gene. CF needs a variant on both.",
    "Array": "Specimens laid out in a grid. Each row is one pool, and so is each column.",
    "Backlog": "Specimens that have arrived and have no result yet.",
    "Batch formula": "The textbook's, extended to part-filled pools, controls, failed runs and the "
    "like. It leaves out dilution and failed specimens.",
    "Carrier": "A healthy newborn with one CF-causing variant.",
    "Control": "A well of known DNA, or of none, that shows whether a run worked.",
    "Detection limit": "The smallest share of a well's DNA at which the assay still sees a "
    "variant. One carrier in a pool of 25 is 2%.",
    "Ideal laboratory": "One with full pools, no controls, no mishaps and endless machines.",
    "IRT": "Immunoreactive trypsinogen, the biomarker that is measured first.",
    "Late result": "One that comes after the target's day of life, or never.",
    "Missed": "A baby with CF whom screening does not bring to a sweat test.",
    "Panel": "The variants that one well tests for.",
    "Pool": "DNA from several newborns in one well. If it is negative, all of them are.",
    "Referral": "A newborn who is sent for a sweat test, which decides the diagnosis.",
    "Replication": "One simulated run with newborns of its own. Their spread gives the interval.",
    "Targets": "What the scenario asks of the laboratory: to keep up, and to report on time.",
    "Textbook formula": "That of El Hajj, Bish, Bish and Kay (2021), for the ideal laboratory.",
    "Working rules": "The days on which runs start, and how long a part-filled plate may wait.",
}


def glossary(report: Report) -> Section:
    """Return the glossary of the terms that the page uses outside its folded parts."""
    said: list[object] = []
    for section in report.sections:
        for block in section.blocks if section.level != "detail" else ():
            if isinstance(block, Text):
                said.append(block.text)
            elif isinstance(block, Table):
                said += [*block.header, *(cell for row in block.rows for cell in row)]
    text = " ".join(map(str, said))
    rows = [row for row in TERMS.items() if re.search(rf"\b{re.escape(row[0])}", text, re.I)]
    tables = [Table(["Term", "Meaning"], rows, 2)] if rows else []
    return Section("Glossary", tables, "page", "detail")
