"""Hybrid forecasting of price-led (priceable) and product-led (yieldable) demand."""
