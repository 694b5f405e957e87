"""The names that laboratories give to the columns of an export, which has a row for each sample and analyte."""

import re
from collections.abc import Sequence
from functools import lru_cache

from .units import name_and_unit

RESULT = re.compile(
    r"((gm|final|reported|report|numeric|analytical|lab|sample|measured) )*"
    r"(results?|value|conc|concentration|amount|finding)( (measure|value|numeric|num|va|level))*( as \w+( ?\w+)?)?"
)
ANALYTE = re.compile(
    r"(result |gm )?(solute|species|analyte|compound|element|metal|contaminant|parameter|param|constituent|chemical"
    r"|characteristic|determinand|component|substance|pollutant)( (name|description|label))?"
)
TEST = re.compile(r"analysis|test( name)?")
CAS = re.compile(r"(.* )?(cas|casrn|casno|casnumber)( (no|num|number|rn|id|registry number))?")
BASIS = re.compile(
    r"(.* )?(speciation|method specification|basis|(reported|expressed|measured) as)( (name|code|text))?|as"
)
UNIT = re.compile(r"(.* )?(units?|uom)( (code|name|a|of measure(ment)?))?")
QUALIFIER = re.compile(
    r"(.* )?(q|lq|vq|qual|quals|qualifiers?|flags?|sign|prefix|modifier|operator sign|rmk|remark (code|cd)"
    r"|detection condition|result status)( (code|text|identifier|\d))?"
)
_A_LIMIT = r"(the )?(m?rl|m?dl|dlr|lo[dqr]|pql|((method|minimum|lab) )?(report|detect|quant)\w*( (limit|level))?)"
_A_FLAG = r"( (flag|indicator|ind|code|y n|yn))*"
DETECTED = re.compile(rf"(.* |is)?(detect|detected|detection|hit|(above|greater than) {_A_LIMIT}){_A_FLAG}")
UNDETECTED = re.compile(
    rf"(.* |is)?(nd|(no[nt]?|un) ?detect(ed|ion)?|censored|bdl|brl|less ?than|lt"
    rf"|(less ?than|lt|below|under) {_A_LIMIT}){_A_FLAG}"
)
REPORTABLE = re.compile(r"reportable( result)?")
REPORTING_LIMIT = re.compile(
    r"(.* )?(m?rl|rdl|l?loq|lor|[pems]ql|crql|(report(ing)?|rep|rpt|quant\w*)( detection)? (limit|lim|lmt|level))"
    r"( (measure|value|a))*"
)
DETECTION_LIMIT = re.compile(r"(.* )?([mie]?dl|dlr|lod|det(ect(ion)?)? (limit|lim|lmt|level))( (measure|value|a))*")
PLACE = re.compile(
    r"(.* )?(location|loc|point|port|site|station|stream|tap|source|position)( (id|identifier|code|name|description))?"
)
SAMPLE = re.compile(
    r"((client|field|customer|sys) )?(samp|sample)( (id|identifier|code|name|no|number|description|label))?"
    r"|(client|field|customer) id|id|description"
)
SAMPLE_TYPE = re.compile(r"((samp|sample|qc|qa|qa qc|result|analyte|activity) )?type( code)?|qc( code)?")
LABORATORY_ID = re.compile(r"lab(oratory)? ((samp|sample) )?(id|no|number)")
# These describe a sample or its analysis. They are no readings of the water, and say nothing of where it was taken.
BOOKKEEPING = re.compile(
    r"(.* )?(cas|casrn|casno|method|batch|dilution|dil|df|analyst|instrument|matrix|recovery|rec|rpd|mcl|spike|lab id"
    r"|(analys[ie]s|analy[sz]ed|anal|prep|prepared|preparation|extraction|extracted|received|receipt)"
    r"( start| end)? (date|time|on)\w*"
    r"|(date|time) (of )?(analy\w+|prep\w*|extract\w+|recei\w+|report\w*)|report(ed)? date"
    r"|time ?zone|tz|utc offset|weather|hydrologic|sampler|collector|(collected|sampled) by|equipment|provider"
    r"|organi[sz]ation|laboratory name|(limit|level|value) type|event code|pcode|last (updated|change)"
    r"|work ?order|project|sdg)( .*)?|analy[sz]ed|prepared|extracted|received|reported|lab(oratory)? .*"
)
RESULT_AS_TEXT = re.compile(r"results? (text|string|str|raw|display)|(text|raw|display|formatted) results?")
SAMPLING = re.compile(r"(.* )?(samp|sample|sampled|sampling|collected|collection|collect|coll|activity start)( .*)?")
_SAMPLED = re.compile(r"(.* )?(t|date|time\w*|datetime|when|weeks?|days?|hours|sampled|collected|k?bv|volumes?)( .*)?")


@lru_cache(maxsize=4096)
def spelt_out(name: str) -> str:
    """`SampleDate`, `SAMPLE_DATE` and `Sample date:` are all "sample date"."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower()))


def is_named(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.fullmatch(spelt_out(name)))


def heads_analysis(cells: Sequence[str]) -> bool:
    """Whether a row heads a list of analytes, which need have no dates, and may have a column for each sample."""
    names = [name_and_unit(cell)[0] for cell in cells if cell]
    listed = any(is_named(pattern, name) for pattern in (ANALYTE, TEST) for name in names)
    return heads_export(cells) or (listed and any(is_named(p, name) for p in (RESULT, UNIT) for name in names))


def heads_export(cells: Sequence[str]) -> bool:
    """Whether a row names a column of results, and another that says of what they are or how to read them."""
    if not any(re.search(r"(?i)result|value|conc|amount|finding", cell) for cell in cells):
        return False
    names = [name_and_unit(cell)[0] for cell in cells if cell]
    results = [name for name in names if is_named(RESULT, name)]
    telling = (ANALYTE, UNIT, QUALIFIER, REPORTING_LIMIT, DETECTION_LIMIT)
    described = any(is_named(pattern, name) for pattern in telling for name in names if name != "q")
    return bool(results) and described and any(is_named(_SAMPLED, name) for name in names)
