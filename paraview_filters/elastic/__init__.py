"""Elastic results in the filters: telling one from a recording, correcting its histories,
and what must be said of a corrected life."""
