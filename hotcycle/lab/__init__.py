"""From a laboratory's tables and records to material cards,
and showing those cards."""
