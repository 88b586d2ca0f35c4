"""Decisions made at set times: in steps, held over an interval, or from a survey."""
