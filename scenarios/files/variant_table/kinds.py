"""The roles of the columns in a laboratory's own table, in CFTR2's list and in gnomAD's export."""

from ..naming.name_columns import NAME_COLUMNS, name_roles
from ..naming.nomenclature import is_variant
from ..tables.table import ColumnRole, TableKind

ALLELES = r"(alleles?|allelic|chromosomes?)"
PEOPLE = (
    r"pa[ctz]ient\w*|(individual|person|subject|infant|newborn(?! screen)|case)s?|people|children"
    r"|babies|families|pw ?cf|probands?|participants?|adults|one copy"
)
AMOUNTS = {
    "people": ColumnRole(
        rf"^(?!.*\b({ALLELES}|(frequency|count) (in|among))\b.*\b({PEOPLE}))"
        rf".*\b({PEOPLE})\b(?! {ALLELES})|zygo"
    ),
    "frequency": ColumnRole(r"\b(freq|frequency|frequencies|af|share|proportion|fraction)\b"),
    "percent": ColumnRole(r"\b(percent|percentage|pct)\b|%"),
    "count": ColumnRole(
        r"\b(counts?|alleles|chromosomes)\b"
        r"|^(n|ac|number|observed|occurrences|positive)"
        r"( (observed|found|positive|detected|(n )?\d+))?$",
        "the allele counts or frequencies",
        "column",
    ),
}
_NAMES = name_roles("name_column")
_CLASS = ColumnRole(
    r"determination|classification|interpretation|(clinical|cftr2) "
    r"(significance|consequence|status)"
    r"|^(status|cf causing|causes cf|pathogenicity|acmg( class)?)$",
    "the column that says which variants cause CF",
    "class_column",
)
_OWN = TableKind(
    title="a variant table",
    section="variants",
    roles={
        "ignored": ColumnRole(r"pancreatic|\b(cum|cumul\w+|rank|changed? (from|since))\b"),
        "class": _CLASS,
        **AMOUNTS,
        **_NAMES,
        "described": ColumnRole(
            r"\b(exon|intron|position|codon|year|sweat|age|class|tier|id|cost|price)\b"
        ),
    },
    needs=(NAME_COLUMNS, tuple(AMOUNTS)),
    is_key=is_variant,
)
CFTR2 = _OWN._replace(
    title="CFTR2's list",
    roles={
        "count": AMOUNTS["count"]._replace(headers=r"^(#|number of) alleles (reported )?in cftr2$"),
        "frequency": ColumnRole(r"^allele frequency in cftr2"),
        "class": _CLASS._replace(headers="determination"),
        **_NAMES,
    },
    needs=(NAME_COLUMNS, ("count",), ("frequency",), ("class",)),
)
GNOMAD = _OWN._replace(
    title="gnomAD's export",
    roles={
        "count": AMOUNTS["count"]._replace(headers=r"^(allele count|ac)$"),
        "number": ColumnRole(r"^(allele number|an)$"),
        "filter": ColumnRole(r"^filters?\b"),
        "class": _CLASS,
        **_NAMES,
    },
    needs=(NAME_COLUMNS, ("count",), ("number",)),
)
VARIANT_TABLE = _OWN._replace(formats=(CFTR2, GNOMAD))
