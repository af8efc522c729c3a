"""Ion-channel genes, recognised by the naming rules of their families in mouse, rat and human."""

import re

#: Pore-forming and auxiliary subunits. Each pattern must match a whole symbol, in any letter case.
FAMILIES = {
    "K": r"kcn(?:[a-hjknqstuv]\d{1,2}|ab\d|ma1|mb\d|ip\d)",
    "Ca": r"cacna1[a-is]|cacna2d\d|cacnb\d|cacng\d",
    "Na": r"scn\d{1,2}[ab]|nalcn",
    "HCN": r"hcn\d",
    "cyclic-nucleotide-gated": r"cng[ab]\d",
    "TRP": r"trp[acmv]\d|mcoln\d|pkd2(?:l\d)?",
    "calcium release and entry": r"ryr\d|itpr\d|tpcn\d|orai\d|catsper\d|mcub?|micu\d",
    "glutamate receptor": r"gri[adk]\d|grin(?:1|[23][a-d])",
    "GABA and glycine receptor": r"gabr(?:[abgr]\d|[depq])|glr(?:a\d|b)",
    "other ligand-gated": r"chrn(?:[ab]\d{1,2}|[deg])|htr3[a-e]|p2rx\d|asic\d|scnn1[abdg]|zacn",
    "chloride": r"clcn(?:\d|k[ab])|clic\d|ano\d{1,2}|best\d|cftr|lrrc8[a-e]",
    "gap junction": r"gj[a-e]\d{1,2}|panx\d",
    "other": r"aqp\d{1,2}[ab]?|mip|hvcn1|piezo\d",
}
_OLDER_SYMBOLS = {"scn2a1": "scn2a", "accn1": "asic2", "accn2": "asic1", "accn3": "asic3", "accn4": "asic4"}
_PATTERNS = {family: re.compile(pattern) for family, pattern in FAMILIES.items()}


def symbol_key(symbol: str) -> str:
    """Return what symbols are compared by, so that SCN2A and the older Scn2a1 are both Scn2a."""
    folded = symbol.casefold()
    return _OLDER_SYMBOLS.get(folded, folded)


def channel_family(symbol: str) -> str:
    """Return the family of an ion-channel gene, and "" for any other gene."""
    key = symbol_key(symbol)
    for family, pattern in _PATTERNS.items():
        if pattern.fullmatch(key):
            return family
    return ""
