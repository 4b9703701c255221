"""Estimators of multinomial logit (MNL) choice from sales, when no-purchases are unobserved."""
