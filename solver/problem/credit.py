"""The version, and how to cite Harvest Lab and the article. CITATION.cff says the same."""

VERSION = "0.2.0"
PRODUCT = f"Harvest Lab {VERSION}"
DOI = "10.1007/s00285-022-01750-2"
TITLE = (
    "The effects of random and seasonal environmental fluctuations on optimal harvesting and "
    "stocking"
)
ARTICLE = (
    f"Alexandru Hening, Ky Quan Tran and Sergiu C. Ungureanu, “{TITLE}”, Journal of Mathematical "
    f"Biology 84, 41 (2022), doi {DOI}."
)
BIBTEX = f"""@article{{hening2022effects,
  author  = {{Hening, Alexandru and Tran, Ky Quan and Ungureanu, Sergiu C.}},
  title   = {{{TITLE}}},
  journal = {{Journal of Mathematical Biology}},
  volume  = {{84}},
  pages   = {{41}},
  year    = {{2022}},
  doi     = {{{DOI}}}
}}

@misc{{harvestlab,
  key   = {{Harvest Lab}},
  title = {{{{Harvest Lab}}}},
  note  = {{Software, version {VERSION}}}
}}
"""
