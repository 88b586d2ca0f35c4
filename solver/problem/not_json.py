"""Why a file is not JSON, in words that say what to do about it."""

import json
import re

_SIGNATURES = {
    b"{\\rtf": "is rich text (RTF). Save it as plain text: in TextEdit, Format > Make Plain Text.",
    b"PK\x03\x04": "is a Word, Excel or zip file. Save the scenario as plain text, in JSON.",
    b"\xd0\xcf\x11\xe0": "is a Word or Excel file. Save the scenario as plain text, in JSON.",
    b"%PDF": "is a PDF. Save the scenario as plain text, in JSON.",
    b"\x89PNG": "is a picture, not a scenario.",
    b"MATLAB ": "is a MAT-file. Write the scenario with jsonencode.",
    b"\x1f\x8b": "is compressed, as R's .rds files are. Write it with jsonlite::write_json.",
}
# Each is matched at the first line that is not blank or a comment.
_LANGUAGES = {
    r"<[!?a-zA-Z]": "is HTML or XML. If it came from a website, download the raw file.",
    r"(structure\()?list\(": "is R code. Write it with jsonlite::write_json.",
    r"[\w.]+ *(=|<-) *(\{|dict\(|list\(|struct\()": "is code. Keep just the JSON object, {…}.",
    r"\[[A-Za-z_.]+\] *$|[\w.]+ *=": "looks like TOML. Convert it to JSON.",
    r"---|%YAML|(- )?\"?\w+\"?:( |$)": "looks like YAML. Convert it to JSON.",
    r"\"?\w[^,;\t{]*+[,;\t][^{]*$": "looks like a table. To fit a model to data, use fit.",
}
_CURLY = "“”„‟″"


def binary_format(content: bytes) -> str | None:
    for signature, cause in _SIGNATURES.items():
        if content.startswith(signature):
            return f"The file {cause}"
    return None


def why_not_json(text: str, error: json.JSONDecodeError) -> str:
    lines = text.split("\n")
    first = next((line for line in map(str.strip, lines) if line and line[0] != "#"), "")
    for pattern, cause in _LANGUAGES.items():
        if re.match(pattern, first[:200]):
            return f"The file is not JSON: it {cause}"
    # Text that is never closed runs on, so JSON's own error comes later than its cause.
    for number, line in enumerate(lines[: error.lineno], 1):
        if '"' not in line:
            continue
        bare = re.sub(r"\\.", "", line)
        if re.search(rf'"[^"{_CURLY}]*+[{_CURLY}] *+(?:[,:}}\]]|$)', _from_open_quotes(bare)):
            cause = 'A curly quote closes the text. Use straight double quotes (")'
            return f"The file is not valid JSON at line {number}. {cause}."
        if bare.count('"') % 2 and number < error.lineno:
            return f"The file is not valid JSON at line {number}. A closing quote is missing."
    place = f"line {error.lineno}, column {error.colno}"
    return f"The file is not valid JSON at {place}. {_cause(error)}."


def _from_open_quotes(line: str) -> str:
    """The line without the texts that are quoted properly."""
    return re.sub(rf'"[^"{_CURLY}]*+"', "", line)


def _cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not rest:
        return "The file ends too soon"
    if rest[0] in f"{_CURLY}‘’'":
        return 'Use straight double quotes (")'
    if rest.startswith(("//", "/*", "#", "%")):
        return "JSON cannot hold comments"
    if re.match(r",\s*[]}]", before[-1:] + rest) or re.match(r",\s*[]}]", rest):
        return "Remove the comma before the closing bracket"
    if (before.endswith(",") and rest[0].isdigit()) or re.search(r"\d,0$", before[-3:]):
        return "Write decimals with a point, not a comma"
    if word := re.match(r"(None|NULL|NA)\b", rest):
        return f"Write null for {word[0]}"
    if error.msg == "Extra data":
        return "More follows the scenario's closing bracket"
    if rest[0].isalpha() and before[-1:] in ("{", ",", ":"):
        return "Keys and formulas need double quotes around them"
    if error.msg == "Expecting ',' delimiter":
        return "A comma or a closing bracket is missing before this"
    return error.msg.removesuffix(" starting at")
