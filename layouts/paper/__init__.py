"""The page's figures redrawn for print with Matplotlib, and their data as CSV.

A browser can only photograph a surface, and cannot write a PDF without the print dialog.
Matplotlib is slow to import, so only `order.fulfil` and `script` load the modules that use it.
"""
