"""One step: take events, fold, plan, check, commit."""
