"""Output quantities, probes, reactions and the balances of mass."""
